import { applyCors } from "../access/cors.ts";
import type { PublicAddress } from "../support/http/public-address.ts";
import { challengeWith, type Step } from "../support/http/respond.ts";
import { sendError } from "./api-errors.ts";
import type { Services } from "./operation.ts";
import { signInChallenge } from "./protected-resource.ts";

/** The first step of every route that clients call: CORS, and what a 401 will say. */
export function frontOfRoutes({ config, log }: Pick<Services, "config" | "log">, address: PublicAddress): Step {
  return (request, response, next) => {
    try {
      if (applyCors(config.cors.origins, request, response)) return;
      const challenge = signInChallenge(config, address, request);
      if (challenge) challengeWith(response, challenge);
    } catch (error) {
      return sendError(response, error, log);
    }
    next();
  };
}
