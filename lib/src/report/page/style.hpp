#pragma once

#include <string_view>

namespace bridgefit::page {

// The hues are Okabe and Ito's, which the colour-blind tell apart. A plot's marks stretch with its box while their
// strokes and its labels, which are HTML, keep their size: that keeps it legible on a phone.
inline constexpr std::string_view kStyle = R"css(
:root { color-scheme: light dark; --page: #fff; --card: #f5f6f8; --ink: #1b2129; --soft: #566170; --rule: #e1e5ea;
  --blue: #0072b2; --orange: #c27c00; --red: #c24e00; --green: #00805d; --tint: .2 }
@media screen and (prefers-color-scheme: dark) {
  :root { --page: #12161b; --card: #1b2129; --ink: #e7ebf0; --soft: #9ca8b6; --rule: #2c343e;
    --blue: #56b4e9; --orange: #e69f00; --red: #f5833a; --green: #2fc39a; --tint: .26 }
}
* { box-sizing: border-box }
body { max-width: 62rem; margin: 0 auto; padding: 2.5rem clamp(1rem, 4vw, 2rem); background: var(--page);
  color: var(--ink); font: 1rem/1.5 system-ui, -apple-system, "Segoe UI", Roboto, sans-serif; overflow-wrap: anywhere;
  -webkit-text-size-adjust: 100%; text-size-adjust: 100% }
h1 { margin: .1rem 0 .3rem; font-size: clamp(1.45rem, 4.5vw, 2.1rem); line-height: 1.2; letter-spacing: -.015em }
h2 { margin: 0 0 .6rem; font-size: 1.3rem; line-height: 1.3 }
h3 { margin: 1.6rem 0 .3rem; font-size: 1rem }
p { margin: .4rem 0 }
main > section { margin-top: 2.2rem; padding-top: 1.4rem; border-top: 1px solid var(--rule) }
.kind { color: var(--blue); font-size: .8rem; font-weight: 600; letter-spacing: .08em; text-transform: uppercase }
.note, figcaption, footer, dt { color: var(--soft); font-size: .9rem }
.note, figcaption, #verdict p { max-width: 48rem }
footer { margin-top: 3rem }
nav { display: flex; flex-wrap: wrap; gap: .3rem 1.2rem; margin-top: 1.3rem; font-size: .9rem }
a { color: var(--blue); text-decoration: none }
a:hover { text-decoration: underline }

.good { --tone: var(--green) } .doubt { --tone: var(--orange) } .bad { --tone: var(--red) }
.open { --tone: var(--soft) } .plain { --tone: var(--blue) }
#verdict { margin-top: 1.5rem; padding: 1.1rem clamp(.9rem, 3vw, 1.4rem); border-left: 5px solid var(--tone);
  border-radius: 6px; background: var(--card) }
.checks { display: grid; grid-template-columns: repeat(auto-fit, minmax(11.5rem, 1fr)); gap: .6rem 1rem;
  margin: 1rem 0 0; padding: 0; list-style: none; font-size: .85rem; color: var(--soft) }
.checks li { position: relative; padding-left: 1.8rem }
.checks b { display: block; color: var(--ink); font-size: .9rem }
.checks i { position: absolute; left: 0; width: 1.3rem; border-radius: 50%; background: var(--tone);
  color: var(--page); font-style: normal; font-weight: 700; line-height: 1.3rem; text-align: center }
.warning { margin-top: 1rem; padding-top: .6rem; border-top: 1px solid var(--rule); font-size: .95rem }
.warning code { color: var(--soft); font-size: .8rem }

.equation { margin: .8rem 0 1.1rem; font: clamp(1.15rem, 4vw, 1.5rem)/1.6 "STIX Two Text", Cambria, Georgia, serif }
.equation sup, .equation sub { font-size: .7em; line-height: 0 }
.equation div { padding-left: 2em; text-indent: -2em; font-size: .85em }
.equation small { margin-left: 1.2em; color: var(--soft); font: .8rem system-ui, sans-serif; white-space: nowrap }
.root { padding: 0 .1em; border-top: .06em solid }
code, pre { font-family: ui-monospace, Menlo, Consolas, monospace; font-size: .85rem }
pre { margin: .6rem 0 1rem; padding: .8rem 1rem; border-radius: 6px; background: var(--card); white-space: pre-wrap;
  -webkit-user-select: all; user-select: all }
pre span { display: inline-block; max-width: 100% }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .25rem 1.2rem; align-items: baseline; margin: .6rem 0 }
dd { margin: 0; font-size: .9rem }
/* A shadow at the right edge tells that there is more. */
.scroll { margin: .6rem 0; overflow-x: auto;
  background: linear-gradient(to left, var(--page) 60%, transparent) right / 3rem 100% no-repeat local,
    linear-gradient(to left, #8896, transparent) right / 1rem 100% no-repeat }
table { min-width: 100%; border-collapse: collapse; font-size: .875rem; font-variant-numeric: tabular-nums }
th, td { padding: .35rem .4rem; border-bottom: 1px solid var(--rule); text-align: left; white-space: nowrap }
thead th { color: var(--soft); font-weight: 500; border-color: var(--soft) }
tr > :first-child { position: sticky; left: 0; padding-left: 0; background: var(--page) }
tr > :last-child { padding-right: 0 }
tbody th { font-weight: 500; white-space: normal; overflow-wrap: normal }
.number { text-align: right }

figure { margin: .6rem 0 1.6rem }
dl + figure { margin-top: 1.8rem }
.legend { display: flex; flex-wrap: wrap; gap: .1rem 1.1rem; margin: .5rem 0 0; padding: 0; list-style: none;
  font-size: .8rem }
.legend svg { width: 22px; height: 12px; margin-right: .4rem; vertical-align: -1px }
.one, .two, .three { display: grid; gap: 1.3rem 1.8rem; margin-top: .9rem }
.one { grid-template-columns: minmax(0, 1fr); --height: clamp(12rem, 32vw, 18rem) }
.two { grid-template-columns: repeat(auto-fill, minmax(min(100%, max(17rem, 40%)), 1fr)); --height: 11rem }
.three { grid-template-columns: repeat(auto-fill, minmax(min(100%, 15rem), 1fr)); --height: 10rem }
.panel { display: flex; flex-direction: column; color: var(--soft); font-size: .75rem;
  font-variant-numeric: tabular-nums }
.panel > b { color: var(--ink); font-size: .875rem; font-weight: 600 }
.panel > div:first-of-type { flex-grow: 1 }
.area { position: relative; height: var(--height); margin: .7rem .7rem 1.4rem calc(var(--labels) + .5rem);
  border-bottom: 1px solid var(--soft) }
.area svg { display: block; width: 100%; height: 100% }
.area span { position: absolute; line-height: 1; white-space: nowrap }
.area .x { top: 100%; padding-top: .45rem; transform: translateX(-50%);
  background: linear-gradient(var(--soft), var(--soft)) top / 1px 4px no-repeat }
.area .y { right: 100%; padding-right: .45rem; transform: translateY(-50%) }
.across { min-height: 1.5em; text-align: center }
path { fill: none; stroke-linejoin: round; vector-effect: non-scaling-stroke }
.grid { stroke: var(--rule) }
.data { stroke: var(--ink); stroke-width: 1 }
.estimate { stroke: var(--blue); stroke-width: 2 }
.band { fill: var(--blue); fill-opacity: var(--tint) }
.inner { fill-opacity: .42 }
.path { stroke: var(--blue); stroke-width: .8; stroke-opacity: .65 }
.prior { stroke: var(--orange); stroke-width: 2; stroke-dasharray: 6 3 }
.guide { stroke: var(--soft); stroke-dasharray: 3 3 }
.dots { stroke-width: 3.5; stroke-linecap: round }
#phase .one { max-width: 34rem; --height: clamp(14rem, 70vw, 26rem) }
#phase .estimate { stroke-width: 1.2 }
#advice pre { margin: .2rem 0 .6rem; background: var(--page) }
#series .dots, #close-up .dots, #paths .dots { stroke-width: 4.5 }
.path.dots { stroke-width: 2.5 }
.alarm { stroke: var(--red); stroke-width: 1.5; stroke-dasharray: 6 3 }
.alarm.dots { stroke-width: 6; stroke-linecap: square; stroke-dasharray: none }
.chain { stroke: var(--hue); stroke-width: .8; stroke-opacity: .8 }
.chain.bars { stroke: none; fill: var(--hue); fill-opacity: .75 }
.estimate.bars { stroke: none; fill: var(--blue) }
.legend .chain { stroke-width: 3 }
.c0 { --hue: var(--blue) } .c1 { --hue: #e69f00 } .c2 { --hue: #009e73 } .c3 { --hue: #cc79a7 }
.c4 { --hue: var(--soft) } .c5 { --hue: #d55e00 } .c6 { --hue: #bdb02a } .c7 { --hue: var(--ink) }

@media screen and (max-width: 40rem) {
  body { padding-top: 1.2rem }
  .area .spare { display: none }
  .one .data.dots { stroke-width: 2.5 }
  dl { grid-template-columns: 1fr; gap: 0 }
  dd { margin-bottom: .4rem }
}
@media print {
  :root { color-scheme: light; font-size: 12px; -webkit-print-color-adjust: exact; print-color-adjust: exact }
  body { max-width: none; padding: 0 1rem }
  nav { display: none }
  .panel, tr, pre, .warning, .equation { break-inside: avoid }
  h2, h3, figcaption, .legend { break-after: avoid }
  .scroll { overflow: visible; background: none }
  th, td { white-space: normal; overflow-wrap: normal }
}
)css";

}  // namespace bridgefit::page
