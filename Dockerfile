FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
# The optional dependency is a second Node, for machines that have an old one.
RUN npm run build \
  && npm ci --ignore-scripts --omit=dev --omit=optional \
  && rm -r src .ci

FROM node:24-slim
ENV NODE_ENV=production
COPY --from=build /app /app
RUN chmod 755 /app/bin/attache.js \
  && ln -s /app/bin/attache.js /usr/local/bin/attache \
  && install -d -o node -g node -m 700 /srv/attache/.attache
# The image's `node` user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
# Every command finds attache.yaml and the data folder here, with no flags.
WORKDIR /srv/attache
VOLUME /srv/attache/.attache
EXPOSE 4100
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:4100/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["attache"]
CMD ["serve", "--host", "0.0.0.0", "--port", "4100"]
