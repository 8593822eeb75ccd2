// Posts a study, polls a plan and fetches its DVH, with the types that openapi-typescript writes by default.
import createClient from "openapi-fetch";
import type { components, paths } from "./openapi.js";

type Schemas = components["schemas"];

function expect<T>({ data, error }: { data?: T; error?: Schemas["Problem"] }): T {
  if (data !== undefined) return data;
  const offered = error?.candidates?.map((candidate) => candidate.value).join(", ");
  throw new Error(offered ? `${error?.field} may be ${offered}` : error?.detail);
}

function asForm(files: File[]): FormData {
  const form = new FormData();
  for (const file of files) form.append("blobs", file);
  return form;
}

export async function targetCurve(baseUrl: string, token: string, files: File[]): Promise<number[]> {
  const api = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${token}` } });
  const study = expect(await api.POST("/v1/studies", { body: { blobs: files }, bodySerializer: () => asForm(files) }));

  const protocol = { prescription_gy: 15, limits: ["urethra D10% <= 115 %"] };
  let plan = expect(await api.POST("/v1/plans", { body: { study_id: study.id, protocol, end_caps: "half_slice" } }));
  const path = { id: plan.id };
  while (plan.status === "queued" || plan.status === "running") {
    plan = expect(await api.GET("/v1/plans/{id}", { params: { path, query: { wait_s: 60 } } }));
  }

  const dvh = expect(await api.GET("/v1/plans/{id}/dvh", { params: { path, query: { structure: ["target"] } } }));
  return typeof dvh === "string" ? [] : dvh.structures[0].volume_percent; // a string is the CSV
}

export const mistakes: Schemas["Request"][] = [
  // @ts-expect-error: a choice is an enumeration
  { optimizer: "fastest" },
  // @ts-expect-error: an inline protocol has a type
  { protocol: { prescription_gy: "high" } },
];
