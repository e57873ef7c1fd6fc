# A fictional vendor. Its x-airbyte keys let it be read both as OpenAPI and as an Airbyte connector file.
openapi: 3.1.0
info:
  title: Kennel
  version: 1.2.3
  description: Dogs and their yards.
  x-airbyte-connector-name: kennel
  x-airbyte-scoping: [{ param: yard, config_key: home_yard }]
  x-airbyte-response-error-check: { field: ok, on_value: false, message_field: why }
servers:
  - url: https://{region}.kennel.example/v1
    variables: { region: { default: eu, enum: [eu, us] } }
security: [{ oauth: [dogs.read] }]
components:
  securitySchemes:
    key:
      type: apiKey
      in: header
      name: X-Key
      x-airbyte-auth-config:
        required: [key]
        properties: { key: { title: Key } }
        auth_mapping: { api_key: "${key}" }
    oauth:
      type: oauth2
      flows:
        authorizationCode:
          authorizationUrl: https://kennel.example/authorize
          tokenUrl: https://kennel.example/token
          scopes: { dogs.read: Read dogs }
  schemas:
    Dog:
      allOf:
        - { type: object, required: [name], properties: { name: { type: string, maxLength: 40, default: Rex } } }
        - properties: { id: { type: integer, readOnly: true }, mother: { $ref: "#/components/schemas/Dog" } }
paths:
  /yards/{yard}/dogs:
    parameters: [{ name: yard, in: path, required: true, schema: { type: string } }]
    get:
      operationId: listDogs
      summary: List the dogs of a yard.
      x-airbyte-entity: dogs
      x-airbyte-action: list
      x-airbyte-record-extractor: $.dogs
      x-airbyte-record-filter: "{{ record.name | lower != 'rex' }}"
      x-airbyte-meta-extractor: { next_cursor: $.next }
      parameters:
        - { name: cursor, in: query, schema: { type: string } }
        - { name: limit, in: query, schema: { type: integer, maximum: 100, default: 20 } }
        - { name: size, in: query, explode: false, schema: { type: array, items: { enum: [big, small] } } }
      responses:
        "200":
          content:
            application/json:
              schema:
                properties:
                  { next: { type: string }, dogs: { type: array, items: { $ref: "#/components/schemas/Dog" } } }
    post:
      x-airbyte-entity: dogs
      x-airbyte-action: create
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Dog" } } } }
  /graphql:
    post:
      x-airbyte-entity: walks
      x-airbyte-action: get
      parameters: [{ name: id, in: query, required: true, schema: { type: string } }]
      requestBody:
        x-airbyte-body-type:
          type: graphql
          query: "query($id: ID) { walk(id: $id) { {{ fields }} } }"
          variables: { id: "{{ id }}" }
          default_fields: [id, dog.name]
