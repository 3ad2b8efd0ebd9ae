export const empty = () => {};
export const echo = (array) => array;
