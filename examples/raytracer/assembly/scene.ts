// Shiny balls on a floor, and the colour that a ray sees among them. All threads read one scene.

import { Vector } from "./vector";

const BALLS = 150;
const MOST_BOUNCES = 4;
/** A ray does not hit the surface that it starts from. */
const NEAREST = 1e-6;
const GOLDEN_ANGLE = 2.399963;
const FLOOR_RADIUS: f64 = 1e4;

@final
class Ball {
  constructor(
    readonly centre: Vector,
    readonly radius: f64,
    readonly colour: Vector,
    /** The share of light that it mirrors. */
    readonly shine: f64,
  ) {}

  /** Infinity if the ray misses. `direction` has length 1. */
  distanceFrom(origin: Vector, direction: Vector): f64 {
    const x = this.centre.x - origin.x;
    const y = this.centre.y - origin.y;
    const z = this.centre.z - origin.z;
    const closest = x * direction.x + y * direction.y + z * direction.z;
    const inside = this.radius * this.radius + closest * closest - (x * x + y * y + z * z);
    if (inside < 0) return Infinity;
    const distance = closest - Math.sqrt(inside);
    return distance > NEAREST ? distance : Infinity;
  }
}

/** The balls lie as the seeds of a sunflower do. */
function ballAt(index: i32): Ball {
  const angle = index * GOLDEN_ANGLE;
  const reach = 0.62 * Math.sqrt(index + 5);
  const radius = 0.26 + 0.12 * Math.sin(index);
  const centre = new Vector(reach * Math.cos(angle), radius, reach * Math.sin(angle));
  const colour = new Vector(
    0.5 + 0.45 * Math.cos(angle),
    0.5 + 0.45 * Math.cos(angle + 2),
    0.5 + 0.45 * Math.cos(angle + 4),
  );
  return new Ball(centre, radius, colour, index % 3 ? 0.15 : 0.6);
}

@final
export class Scene {
  private readonly balls: Ball[] = [
    new Ball(new Vector(0, -FLOOR_RADIUS, 0), FLOOR_RADIUS, new Vector(0.7, 0.7, 0.65), 0.2),
    new Ball(new Vector(0, 1.1, 0), 1.1, new Vector(0.9, 0.9, 0.9), 0.85),
  ];
  private readonly sun: Vector = new Vector(-0.6, 0.8, -0.4).unit();

  constructor() {
    for (let index = 0; index < BALLS; index++) this.balls.push(ballAt(index));
  }

  colourSeen(origin: Vector, direction: Vector, bounces: i32 = 0): Vector {
    const ball = this.firstHit(origin, direction);
    if (!ball) return new Vector(0.8 - 0.6 * direction.y, 0.88 - 0.45 * direction.y, 1);
    const point = origin.along(direction, ball.distanceFrom(origin, direction));
    const normal = point.along(ball.centre, -1).unit();
    const facing = normal.dot(this.sun);
    const light = facing > 0 && !this.firstHit(point, this.sun) ? 0.15 + 0.85 * facing : 0.15;
    const matte = ball.colour.scaled(light * (1 - ball.shine));
    if (bounces == MOST_BOUNCES) return matte;
    const mirrored = direction.along(normal, -2 * direction.dot(normal));
    return matte.along(this.colourSeen(point, mirrored, bounces + 1), ball.shine);
  }

  private firstHit(origin: Vector, direction: Vector): Ball | null {
    const balls = this.balls;
    let first: Ball | null = null;
    let least: f64 = Infinity;
    for (let index = 0; index < balls.length; index++) {
      const ball = balls[index];
      const distance = ball.distanceFrom(origin, direction);
      if (distance >= least) continue;
      first = ball;
      least = distance;
    }
    return first;
  }
}
