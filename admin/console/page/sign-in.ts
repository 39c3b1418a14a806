import { html, render } from "lit-html";
import { Api, messageOf } from "./api.ts";
import { openSession, type Session } from "./session.ts";
import { brand } from "./widgets.ts";

/** Asks for a password or a token until one is accepted. */
export function signIn(root: HTMLElement, firstProblem?: string): Promise<Session> {
  const { promise, resolve } = Promise.withResolvers<Session>();

  const submitWith = (tokenOf: (form: FormData) => Promise<string>) => (event: SubmitEvent) => {
    event.preventDefault();
    draw();

    tokenOf(new FormData(event.target as HTMLFormElement))
      .then(openSession)
      .then(resolve, (error) => draw(messageOf(error)));
  };

  const draw = (problem?: string): void => {
    const page = html`
      <main class="sign-in">
        ${brand()}
        <div class="card">
          <h1>Sign in to the console</h1>
          <p role="alert" class="problem" ?hidden=${!problem}>${problem}</p>
          <form @submit=${submitWith(loggedInToken)}>
            <label>Name <input name="name" autocomplete="username" required autofocus /></label>
            <label>
              Password
              <input name="password" type="password" autocomplete="current-password" required />
            </label>
            <button class="primary">Sign in</button>
          </form>
          <p class="divider">or</p>
          <form @submit=${submitWith(pastedToken)}>
            <label>Token <input name="token" type="password" autocomplete="off" required /></label>
            <p class="hint">The first one is in <code>admin.token</code>, in the data folder.</p>
            <button>Use token</button>
          </form>
        </div>
      </main>
    `;

    render(page, root);
  };

  draw(firstProblem);
  return promise;
}

async function loggedInToken(form: FormData): Promise<string> {
  const { token } = await new Api().login(String(form.get("name")), String(form.get("password")));
  return token;
}

async function pastedToken(form: FormData): Promise<string> {
  const token = String(form.get("token")).trim();
  if (/^[!-~]+$/.test(token)) return token;

  throw new Error("A token is one word of ASCII characters.");
}
