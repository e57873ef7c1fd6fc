export default async function run(task) {
  const { hits } = await task.records.searchText({ text: task.message.text });
  return hits.map(({ text }) => text).join("\n");
}
