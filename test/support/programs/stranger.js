// stranger.js HOST PORT...: sends each port garbage and absurd lengths, prints "holding", and keeps
// more idle connections open than a listener has places for.
import { once } from "node:events";
import { connect } from "node:net";

const [host, ...ports] = process.argv.slice(2);
const IDLE_CONNECTIONS = 300;
const nonsense = [
  Buffer.from("GET / HTTP/1.0\r\n\r\n"),
  Buffer.alloc(100_000, 0xff),
  Buffer.from([0x16, 3, 3, 0xff, 0xff, 1, 0xff, 0xff, 0xff]),
  Buffer.from(Array.from({ length: 4096 }, (_, index) => (index * 7919) % 251)),
  Buffer.alloc(1),
];

for (const port of ports) {
  for (let index = 0; index < IDLE_CONNECTIONS; index++) {
    const socket = connect(Number(port), host);
    await once(socket, "connect");
    socket.on("error", () => {});
    if (index % 50 < nonsense.length) socket.write(nonsense[index % 50]);
  }
}
console.log("holding");
setTimeout(() => {}, 100_000);
