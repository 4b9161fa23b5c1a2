import { render } from "preact";
import { resumeSession } from "./api/session.ts";
import { App } from "./app.tsx";
import "./styles/base.css";
import "./styles/controls.css";
import "./styles/layout.css";
import "./styles/lists.css";
import "./styles/pages.css";

void resumeSession();
render(<App />, document.body);
