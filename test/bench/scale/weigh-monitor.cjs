process.on("exit", () => console.log(process.resourceUsage().maxRSS));
