// Each of these calls is wrong, and "npm run check" fails if the types ever let one pass. The file is never run.

import { address, get, getAll, post } from './static/assets/api.js';

// @ts-expect-error a route that does not exist
get('/v1/nonsense/{id}', { id: '' });
// @ts-expect-error a method that the route lacks
post('/v1/plans/{id}/dvh', { id: '' });
// @ts-expect-error a part of the path is missing
address('/v1/plans/{id}/rtplan', {});
// @ts-expect-error a parameter that the route lacks
getAll('/v1/plans', { studyid: '' });
// @ts-expect-error a field that the body lacks
post('/v1/replans/{id}/plan', { id: '' }, { lable: '' });
// @ts-expect-error a field that the reply lacks
get('/v1/plans/{id}', { id: '' }).then((plan) => plan.idd);
