// The API's types come from openapi.yaml, so "npm run check" fails where the page and the contract part ways.
import type { components } from './openapi.d.ts';

type Schemas = components['schemas'];

declare global {
  type Api<Name extends keyof Schemas> = Schemas[Name];
  type Plan = Api<'Plan'>;
  type Study = Api<'Study'>;
  type Metric = Api<'Metric'>;

  /** What an element may hold. A string is always text. */
  type Content = Node | string | number | false | null | undefined | Content[];
  /** An element's attributes; "onclick" and the like take a listener. */
  type Attributes = Record<string, string | number | boolean | undefined | ((event: any) => unknown)>;
  type Query = Record<string, string | string[] | number | boolean | undefined>;
}
