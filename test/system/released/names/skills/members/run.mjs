export default function run(task) {
  const has = (path) => path.split(".").reduce((holder, key) => holder?.[key], task) !== undefined;
  return task.message.data.paths.filter(has).join(" ");
}
