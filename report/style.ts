// The style sheet of every page.

export const STYLE = `
:root { color-scheme: light dark; --page: #f4f6f8; --card: #fff; --ink: #18232e; --faint: #5b6875; --rule: #dfe4e9;
  --good: #0a7a4b; --alert: #c0362c; }
@media (prefers-color-scheme: dark) {
  :root { --page: #11171d; --card: #1a222b; --ink: #e4eaf0; --faint: #9aa7b4; --rule: #2e3a46; --good: #54c995; --alert: #ff8a80; }
}
body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.45 system-ui, sans-serif; }
main { max-width: 1180px; margin: 0 auto; padding: 32px 20px 64px; }
h1 { margin: 0; font-size: 28px; letter-spacing: -0.01em; overflow-wrap: anywhere; }
h2 { margin: 40px 0 12px; font-size: 21px; }
header p { margin: 6px 0 20px; color: var(--faint); }
.note { margin: 8px 0; padding: 8px 14px; border-left: 3px solid #e0a020; background: var(--card); }
.card, figure, .tiles div { box-sizing: border-box; min-width: 0; margin: 0; padding: 14px 16px; background: var(--card);
  border: 1px solid var(--rule); border-radius: 8px; }
.card { margin: 14px 0; }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)); gap: 14px; margin: 14px 0; }
.wide { grid-column: 1 / -1; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(230px, 45%), 1fr)); gap: 14px; margin: 14px 0; }
dt { color: var(--faint); font-size: 13px; }
dd { margin: 2px 0 0; font-size: 22px; font-weight: 600; }
.card h3, figcaption { margin: 0 0 6px; font-size: inherit; font-weight: 600; }
h3 small, figcaption small { display: block; color: var(--faint); font-size: 13px; font-weight: 400; }
figure { container-type: inline-size; }
figure > svg { display: none; width: 100%; max-width: none; height: auto; font-size: 12px; }
figure > svg.medium { display: block; }
@container (width < 480px) { figure > svg.medium { display: none; } figure > svg.small { display: block; max-width: 420px; } }
@container (width >= 960px) { .wide > svg.medium { display: none; } .wide > svg.large { display: block; } }
.legend { display: flex; flex-wrap: wrap; gap: 2px 14px; margin: 0 0 4px; padding: 0; font-size: 13px; list-style: none; }
.legend i, .terms i { display: inline-block; width: 10px; height: 10px; margin-right: 5px; border-radius: 2px; }
table { width: 100%; border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums; }
th { color: var(--faint); font-weight: 500; }
th, td { padding: 5px 8px; }
th:first-child, td:first-child { padding-left: 0; }
td { border-top: 1px solid var(--rule); }
.words, .message { text-align: left; }
.figure { text-align: right; white-space: nowrap; }
.good { color: var(--good); font-weight: 600; }
.alert { color: var(--alert); font-weight: 600; }
.terms { display: grid; grid-template-columns: max-content 1fr; gap: 4px 14px; margin: 0; }
.terms dt, .terms dd { margin: 0; color: var(--ink); font-size: 13.5px; font-weight: 600; white-space: normal; }
.terms dd { font-weight: 400; }
summary { color: var(--faint); cursor: pointer; }
.scroller { overflow-x: auto; }
.scroller tr > :first-child { position: sticky; left: 0; background: var(--card); }
.ranking td.words { width: 100%; overflow-wrap: anywhere; }
.ranking td i { display: block; height: 3px; min-width: 2px; margin-top: 3px; border-radius: 2px; background: #1479d0; }
.ranking p { margin: 8px 0 0; color: var(--faint); font-size: 13px; }
@media (max-width: 600px) {
  main { padding: 20px 10px 40px; }
  h1 { font-size: 22px; }
  .card, figure, .tiles div { padding: 10px 12px; }
  .tiles { gap: 8px; }
  th, td { padding-inline: 5px; }
  .scroller tr > :first-child { min-width: 5em; max-width: 42vw; overflow-wrap: break-word; box-shadow: inset -1px 0 var(--rule); }
  .scroller .second-name { display: none; }
  .standings td.words:not(:first-child) { width: 27%; padding-right: 0; font-size: 12.5px; }
  .terms { display: block; }
  .terms dd { margin-bottom: 6px; }
  .scroller [data-second]::after { content: " " attr(data-second); }
  .ranking tr { display: grid; grid-template-columns: repeat(3, 1fr); }
  .ranking td.words { grid-column: 1 / -1; width: auto; padding: 8px 0 0; }
  .ranking th.words { display: none; }
  .ranking .figure { padding: 2px 0 8px; border: 0; }
}
`;
