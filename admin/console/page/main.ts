import { messageOf, Refusal } from "./api.ts";
import { forgetToken, openSession, type Session, storedToken } from "./session.ts";
import { Shell } from "./shell.ts";
import { signIn } from "./sign-in.ts";

async function findSession(): Promise<Session> {
  const token = storedToken();
  if (!token) return signIn(document.body);

  try {
    return await openSession(token);
  } catch (error) {
    if (error instanceof Refusal) forgetToken();
    return signIn(document.body, messageOf(error));
  }
}

void findSession().then((session) => new Shell(document.body, session).open());
