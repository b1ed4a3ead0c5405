// The types of job that the station offers. A build's title is also that of the methods it makes.

import { get } from "../../lib/api.js";

let types;

/** Fetches them once. The screen waits for this before it draws. */
export async function loadTypes() {
  types ??= (await get("/api/job-types")).types;
}

export const jobType = (type) => types.find((each) => each.type === type);
export const buildTypes = () => types.filter((each) => each.type !== "validation");
export const typeName = (type) => jobType(type)?.title ?? type[0].toUpperCase() + type.slice(1);
