// What the page and Node share.

const REFRESH_MS = 40;

/** Calls `onTile(tile, progress)` for each tile, with a progress from 0 to 1. Rejects once `signal` is aborted. */
export async function render(heap, { width, height, samples, signal, onTile }) {
  const { newPicture, startRender, takeTiles } = heap.exports;
  const picture = newPicture(width, height, samples);
  let done = 0;
  const deliver = () => {
    for (const tile of takeTiles(picture)) onTile(tile, (done += tile.width * tile.height) / (width * height));
  };
  const timer = setInterval(deliver, REFRESH_MS);
  try {
    await heap.join(startRender(picture, 0), { signal });
    deliver();
  } finally {
    clearInterval(timer);
  }
}
