/** Where the built scripts lie. This module runs from there, or as source in the tests. */
export const dist = import.meta.url.replace(/(dist|core\/loader)\/[^/]*$/, "dist/");
