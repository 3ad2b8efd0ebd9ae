// Code that runs from saved bytecode, as the command does, has no import() of its own.
/** @param {string} url @returns {Promise<unknown>} */
module.exports = (url) => import(url);
