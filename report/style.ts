// The style sheet of both pages.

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
.card { margin: 14px 0; overflow-x: auto; }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)); gap: 14px; margin: 14px 0; }
.wide { grid-column: 1 / -1; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(130px, 1fr)); gap: 14px; margin: 14px 0; }
dt { color: var(--faint); font-size: 13px; }
dd { margin: 2px 0 0; font-size: 22px; font-weight: 600; }
caption, figcaption { margin-bottom: 6px; font-weight: 600; text-align: left; }
figcaption small { display: block; color: var(--faint); font-size: 13px; font-weight: 400; }
figure > svg { display: block; width: 100%; max-width: none; height: auto; font-size: 12px; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 14px; margin: 0 0 4px; padding: 0; font-size: 13px; list-style: none; }
.legend i { display: inline-block; width: 10px; height: 10px; margin-right: 5px; border-radius: 2px; }
table { width: 100%; border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums; }
th { color: var(--faint); font-weight: 500; }
th, td { padding: 5px 8px; }
th:first-child, td:first-child { padding-left: 0; }
td { border-top: 1px solid var(--rule); }
.words, .message { text-align: left; }
.figure { text-align: right; white-space: nowrap; }
.good { color: var(--good); font-weight: 600; }
.alert { color: var(--alert); font-weight: 600; }
`;
