/** What APIs usually call the parts of paging, in lower case and without punctuation. */
const USUAL_NAMES = {
  cursorParam: "(start|page)?cursor|(next|page|nextpage)token|after",
  offsetParam: "offset|start|startat|skip",
  pageParam: "page|pagenumber",
  cursorField: "next(page)?(cursor|token)|endcursor",
  moreField: "hasmore|hasnextpage",
  pageCountField: "totalpages|pagecount",
};

/** Matches the usual names of one part of paging, and the `others` that only one importer accepts. */
export function pagingName(part: keyof typeof USUAL_NAMES, others?: string): RegExp {
  return new RegExp(`^(${USUAL_NAMES[part]}${others ? `|${others}` : ""})$`);
}
