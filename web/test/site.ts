/** Serves `dist` on the loopback interface, and opens it in Chromium. */

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, delimiter, extname, join } from "node:path";
import { type Browser, chromium } from "playwright-core";

export const DIST = join(import.meta.dirname, "../dist");

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
};

export interface Site {
  address: string;
  browser: Browser;
  close(): Promise<void>;
}

function findChromium(): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const paths = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = process.env.CHROMIUM ?? paths.find((path) => existsSync(path));
  if (found === undefined) throw new Error("install Chromium, or set CHROMIUM to its path");
  return found;
}

export async function openSite(): Promise<Site> {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ["--disable-gpu", "--disable-quic"],
  });
  // Under a folder, as on a host that serves many sites.
  const server = createServer(({ url = "" }, response) => {
    const name = url === "/play/" ? "index.html" : basename(url);
    readFile(join(DIST, url.startsWith("/play/") ? name : "none")).then(
      (body) => response.setHeader("Content-Type", TYPES[extname(name)] ?? "text/plain").end(body),
      () => response.writeHead(404).end(),
    );
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    address: `http://127.0.0.1:${(server.address() as AddressInfo).port}/play/`,
    browser,
    async close() {
      await browser.close();
      server.close();
    },
  };
}
