const tasks = [];

/** Runs `task` after the current test, whether it passes or not. The last given runs first. */
export function afterTest(task) {
  tasks.push(task);
}

export async function cleanUp() {
  while (tasks.length > 0) await tasks.pop()();
}
