// size 3000, steps 70
// Grows a report to tens of kilobytes with `+=`, so that every line copies all that came before.
let lines: i32 = 0;
let sum: i32 = 0;
export function setup(size: i32): void { lines = size; }
export function step(): void {
  let report = "";
  for (let i = 0; i < lines; i++) report += "row " + (i ^ sum & 7).toString() + ";\n";
  sum = sum * 31 + report.length + report.charCodeAt(report.length / 2);
}
export function finish(): i32 { return sum; }
