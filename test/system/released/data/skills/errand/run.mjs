export default async function run(task) {
  const visit = async (name) => (await fetch(`${task.message.data.url}/${name}`)).text();
  await task.progress("Setting out");
  const first = await task.step("first", () => visit("first"));
  await task.artifact({ id: "log", parts: [{ text: first }] });
  await task.step("checkpoint", () => true);
  const second = await task.step("second", () => visit("second"));
  await task.artifact({ id: "log", parts: [{ text: second }], append: true, last: true });
}
