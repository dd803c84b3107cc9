// Loads a snapshot into the Memory panel of Chromium's own DevTools, as a user would, and reads its tables.

const WAIT = { timeout: 90_000, polling: 100 };

export async function openInDevTools(browser, text) {
  const page = await browser.newPage();
  await page.setViewport({ width: 1280, height: 1200 });
  // The browser serves its front end on the port that it is driven through.
  await page.goto(`http://${new URL(browser.wsEndpoint()).host}/devtools/js_app.html?panel=heap-profiler`);
  await page.evaluate(() => {
    globalThis.findAll = (selector, root = document) => [
      ...root.querySelectorAll(selector),
      ...[...root.querySelectorAll("*")].flatMap(({ shadowRoot }) =>
        shadowRoot ? globalThis.findAll(selector, shadowRoot) : [],
      ),
    ];
  });
  const find = (selector, pattern) =>
    page.waitForFunction(
      (selector, source) => globalThis.findAll(selector).find((it) => new RegExp(source).test(it.textContent)),
      WAIT,
      selector,
      pattern.source,
    );

  const input = await find("input[type=file]", /^/);
  await input.evaluate((element, text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "leak.heapsnapshot"));
    element.files = transfer.files;
    element.dispatchEvent(new Event("change"));
  }, text);
  await (await find("li", /^leak.*\d/)).click();

  const cellsOf = (row) => [...row.cells].map((cell) => cell.textContent);
  return {
    page,
    /** Opens the class's row, and returns its cells. */
    async expand(className) {
      const row = await find("tr", new RegExp(`^${className}\\s*×`));
      await row.click();
      await page.keyboard.press("ArrowRight");
      return row.evaluate(cellsOf);
    },
    /** Selects the first object of an open class. DevTools unfolds its nearest retainers, up to `last`. */
    async retainersOfFirst(className, last) {
      await (await find("tr", new RegExp(`^${className}\\s*@`))).click();
      await find(".retaining-paths-view tr", last);
      return page.evaluate(() =>
        globalThis.findAll(".retaining-paths-view td.object-column").map((cell) => cell.textContent),
      );
    },
  };
}
