// Points, directions and colours.

@final
export class Vector {
  constructor(
    readonly x: f64,
    readonly y: f64,
    readonly z: f64,
  ) {}

  /** This plus `factor` times `other`. */
  along(other: Vector, factor: f64): Vector {
    return new Vector(this.x + other.x * factor, this.y + other.y * factor, this.z + other.z * factor);
  }

  scaled(factor: f64): Vector {
    return new Vector(this.x * factor, this.y * factor, this.z * factor);
  }

  dot(other: Vector): f64 {
    return this.x * other.x + this.y * other.y + this.z * other.z;
  }

  unit(): Vector {
    return this.scaled(1 / Math.sqrt(this.dot(this)));
  }
}
