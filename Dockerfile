FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json tsconfig.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:22-slim
WORKDIR /app
COPY package.json LICENSE ./
COPY samples samples
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
USER node
# This leaves the engine's data directory in the cache, which saves each start from making it.
RUN node dist/cli.js check
EXPOSE 5433 9433
ENTRYPOINT ["node", "dist/cli.js"]
CMD ["--config", "/etc/pgspan/pgspan.yaml"]
