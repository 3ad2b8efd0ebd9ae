// smc run -n 4 examples/hello.ts
import { init } from "smc";

const world = init();
console.log(`Hello from rank ${world.rank} of ${world.size} on ${world.host}`);
