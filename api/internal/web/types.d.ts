// The API's types come from openapi.yaml, so "npm run check" fails on a route, a parameter or a field that it lacks.
import type { components, paths } from './openapi.d.ts';

type Schemas = components['schemas'];
type Method = 'get' | 'post' | 'delete';
type Given<T> = [NonNullable<T>] extends [never] ? unknown : NonNullable<T>;
type Json<T> = T extends { content: { 'application/json': infer Body } } ? Body : undefined;

declare global {
  type Api<Name extends keyof Schemas> = Schemas[Name];
  type Plan = Api<'Plan'>;
  type Study = Api<'Study'>;
  type Metric = Api<'Metric'>;

  /** The routes that have a method. */
  type Route<M extends Method> = {
    [R in keyof paths]: paths[R][M] extends { responses: object } ? R : never;
  }[keyof paths];
  /** The parameters of an operation's path and query, in one object. */
  type Inputs<R extends keyof paths, M extends Method> = paths[R][M] extends {
    parameters: { path?: infer Path; query?: infer Query };
  }
    ? unknown extends Given<Path> & Given<Query>
      ? Record<string, never>
      : Given<Path> & Given<Query>
    : never;
  /** What an operation takes after its parameters: a JSON body, files, or nothing. */
  type Sent<R extends keyof paths> = paths[R]['post'] extends { requestBody: { content: infer Forms } }
    ? [Forms extends { 'application/json': infer Body } ? Body : FormData]
    : [];
  type Reply<R extends keyof paths, M extends Method> = paths[R][M] extends { responses: infer Replies }
    ? Json<Replies[keyof Replies & (200 | 201 | 202 | 204)]>
    : never;
  type Item<R extends keyof paths> = Reply<R, 'get'> extends { items: (infer One)[] } ? One : never;

  /** What an element may hold. A string is always text. */
  type Content = Node | string | number | false | null | undefined | Content[];
  /** An element's attributes; "onclick" and the like take a listener. */
  type Attributes = Record<string, string | number | boolean | undefined | ((event: any) => unknown)>;
}
