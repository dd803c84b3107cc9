// A canvas that is drawn in CSS pixels, and the page's colours.

export function element<Kind extends HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** The value of a custom property in style.css. */
export function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

export class Surface {
  readonly context: CanvasRenderingContext2D;
  width = 0;
  height = 0;

  constructor(id: string) {
    const canvas = element<HTMLCanvasElement>(id);
    this.context = canvas.getContext("2d")!;
    new ResizeObserver(() => {
      this.width = canvas.clientWidth;
      this.height = canvas.clientHeight;
      canvas.width = this.width * devicePixelRatio;
      canvas.height = this.height * devicePixelRatio;
      this.context.scale(devicePixelRatio, devicePixelRatio);
    }).observe(canvas);
  }

  clear(): void {
    this.context.clearRect(0, 0, this.width, this.height);
  }
}
