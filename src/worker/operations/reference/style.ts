export const STYLE = `
:root { color-scheme: light dark; --mono: ui-monospace, "SF Mono", Menlo, Consolas, monospace;
  --page: light-dark(#fff, #14161b); --panel: light-dark(#f6f7f9, #1b1e25); --line: light-dark(#e3e6eb, #2c313b);
  --ink: light-dark(#1a1f2b, #e6e9ef); --quiet: light-dark(#586174, #9da6b7); --blue: light-dark(#1d56c9, #86b0ff);
  --green: light-dark(#0d7044, #63d39c); --amber: light-dark(#925400, #f0b862); --red: light-dark(#b82626, #ff9191) }
* { box-sizing: border-box }
body { margin: 0; background: var(--page); color: var(--ink); font: 15px/1.55 system-ui, sans-serif }
header, main, nav { padding: 1.5rem }
header p { max-width: 46rem }
h1 { margin: .5rem 0; font-size: 2rem; letter-spacing: -.02em }
h3 { margin: 0; font-size: 1.05rem }
h4, nav h2 { margin: 1.25rem 0 .35rem; color: var(--quiet); font-size: .72rem; letter-spacing: .07em; text-transform: uppercase }
a { color: var(--blue) }
h3 a, nav a { color: inherit; text-decoration: none }
code, .method, .fields b, .type { font-family: var(--mono); font-size: .88em; overflow-wrap: anywhere }
nav { background: var(--panel) }
nav a { display: flex; align-items: baseline; padding: .2rem .4rem; margin: 0 -.4rem; border-radius: 5px; font-size: .88rem }
nav a:hover { background: var(--line) }
nav .method { flex: 0 0 3.6rem }
.method { color: var(--amber); font-weight: 700 }
.get { color: var(--blue) } .post { color: var(--green) } .delete { color: var(--red) }
section > h2 { margin: 2.5rem 0 1rem }
article { margin-bottom: 1rem; padding: 1.25rem 1.5rem; border: 1px solid var(--line); border-radius: 10px; scroll-margin: 1rem }
article:target { border-color: var(--blue) }
article > p { margin: .4rem 0 0 }
.columns { display: grid; gap: 0 2.5rem; grid-template-columns: repeat(auto-fit, minmax(min(19rem, 100%), 1fr)) }
.fields { margin: 0; padding: 0; list-style: none; font-size: .92rem }
.fields li { padding: .35rem 0; border-top: 1px solid var(--line) }
.fields p { margin: .1rem 0 0 }
.fields i { color: var(--amber); font-size: .8rem; font-style: normal }
.fields .fields { margin-top: .3rem; padding-left: 1rem; border-left: 2px solid var(--line) }
.quiet, .type, .fields p { color: var(--quiet) }
summary { color: var(--blue); cursor: pointer; font-size: .85rem }
@media (min-width: 60rem) {
  nav { position: fixed; inset: 0 auto 0 0; width: 20rem; overflow-y: auto; padding-top: .5rem; border-right: 1px solid var(--line) }
  header, main { max-width: 68rem; margin-left: 20rem; padding: 1.5rem 3rem 0 }
}
`;
