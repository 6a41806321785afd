/**
 * Times a program on the page, in Chromium, against shell commands that run the same:
 *
 *     npx tsx test/race.ts LANGUAGE FLAGS FILE INPUT COMMAND...
 *
 * Times are CPU seconds, the best of three. The page's is that of all of Chromium's processes,
 * from pressing Run on a page just opened.
 */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { blank } from "../src/draft";
import { isLanguageName } from "../src/languages";
import { encodeLink } from "../src/link";
import { type Site, openSite } from "./site";

const RUNS = 3;

interface Timing {
  seconds: number;
  output: string;
}

async function timePage({ browser, address }: Site, hash: string): Promise<Timing> {
  const [page, session] = [await browser.newPage(), await browser.newBrowserCDPSession()];
  const spent = async (): Promise<number> => {
    const { processInfo } = await session.send("SystemInfo.getProcessInfo");
    return processInfo.reduce((sum, { cpuTime }) => sum + cpuTime, 0);
  };
  await page.goto(address + hash, { waitUntil: "networkidle" });
  const before = await spent();
  await page.locator("#run").click();
  await page.locator("#status:is(.good, .bad)").waitFor({ timeout: 0 });
  const seconds = (await spent()) - before;
  const output = (await page.locator("#output").textContent()) ?? "";
  await page.close();
  return { seconds, output };
}

function timeCommand(command: string, input: string): Timing {
  const script = `TIMEFORMAT='%3U %3S'; time ${command} 2>/dev/null`;
  const { stdout, stderr } = spawnSync("bash", ["-c", script], { input, encoding: "utf8" });
  return { seconds: stderr.split(" ").reduce((sum, it) => sum + Number(it), 0), output: stdout };
}

const [lang = "", flags = "", file = "", input = "", ...commands] = process.argv.slice(2);
assert.ok(isLanguageName(lang), "usage: race.ts LANGUAGE FLAGS FILE INPUT COMMAND...");
const hash = encodeLink({ ...blank(lang), code: readFileSync(file, "utf8"), flags, input });
const site = await openSite();
const best = new Map<string, number>();
try {
  for (let run = 0; run < RUNS; run++) {
    const page = await timePage(site, hash);
    const others = commands.map((command) => [command, timeCommand(command, input)] as const);
    for (const [name, { seconds, output }] of [["the page", page] as const, ...others]) {
      assert.equal(output, page.output, `${name} disagrees with the page`);
      best.set(name, Math.min(seconds, best.get(name) ?? Infinity));
    }
  }
} finally {
  await site.close();
}
for (const [name, seconds] of best) console.log(`${seconds.toFixed(3).padStart(8)} s  ${name}`);
