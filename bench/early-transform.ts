// The build that late expansion is compared with: the same pass and the same optimiser, in the other order.

import EbbTransform from "../build/frontend/transform.js";

export class EarlyTransform extends EbbTransform {
  protected override readonly expandsFirst: boolean = true;
}
