/** A text as editors and people really save it, by the name of the form. */
export function savedForms(text) {
  const windows = text.replaceAll("\n", "\r\n");
  const utf16 = Buffer.from(`\ufeff${windows}`, "utf16le");
  return {
    plain: text,
    crlf: windows,
    bom: `\ufeff${text}`,
    "utf-16le": utf16,
    "utf-16be": Buffer.from(utf16).swap16(),
    "no last newline": text.trimEnd(),
    tabs: text.replaceAll(" ", "\t"),
    "blank lines and trailing spaces": `\n${text.replaceAll("\n", "  \n \n")}`,
  };
}
