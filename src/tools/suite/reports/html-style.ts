export const pageStyle = `
:root { color-scheme: light dark; --line: #8884; }
body { font: 15px/1.4 system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
table { border-collapse: collapse; width: 100%; table-layout: fixed; }
th, td { border: 1px solid var(--line); padding: .25rem .6rem; vertical-align: top; overflow-wrap: anywhere; }
thead th { position: sticky; top: 0; background: Canvas; }
thead th:first-child { width: 40%; text-align: left; }
tbody th { font-weight: normal; text-align: left; }
td { text-align: center; font-variant-numeric: tabular-nums; }
small { font-weight: normal; opacity: .75; margin-left: .5em; display: inline-block; }
a { color: inherit; text-decoration: none; }
a:hover { text-decoration: underline; }
.good { background: #2da44e33; }
.mixed { background: #d4a72c44; }
.bad { background: #cf222e38; }
.none { color: GrayText; }
dt { font-weight: 600; margin-top: .6rem; }
summary { cursor: pointer; font-size: 13px; opacity: .75; }
pre { font-size: 12px; overflow-x: auto; margin: .3rem 0; }
`;
