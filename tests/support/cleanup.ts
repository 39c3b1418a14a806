const tasks = [];

/** Runs `task` after the current test, whether it passes or not. The last given runs first. */
export function afterTest(task) {
  tasks.push(task);
}

/** Takes over the tasks so far, for something that several tests share, and gives what runs them. */
export function takeCleanUp() {
  const taken = tasks.splice(0);
  return () => runAll(taken);
}

export function cleanUp() {
  return runAll(tasks);
}

async function runAll(list) {
  while (list.length > 0) await list.pop()();
}
