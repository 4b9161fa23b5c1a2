import { render } from "preact";
import { PayPage } from "./page.tsx";
import { watchLink } from "./watch-link.ts";
import "../styles/base.css";
import "../styles/controls.css";
import "../styles/pay.css";

void watchLink();
render(<PayPage />, document.body);
