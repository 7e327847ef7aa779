openapi: 3.0.3
info:
  title: cchmon
  version: "1"
  description: >-
    The record of a TETRAPOL or TETRA radio network. Every route only reads. A parameter that a route does not list is
    refused. A row must match one value of each filter that is given. Times in JSON are in UTC. The schemas are exact
    for this release; a later one may add routes, fields and values, so a client ignores those that it does not know.
  license: {name: Apache-2.0}
servers:
  - url: /api/v1
security:
  - token: []
  - session: []

paths:
  /state:
    get:
      operationId: state
      summary: The network at an instant
      parameters:
        - {name: units, in: query, description: "false leaves the list of units empty.", schema: {type: boolean}}
        - $ref: '#/components/parameters/at'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/State'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /events:
    get:
      operationId: events
      summary: The log
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/order'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
        - $ref: '#/components/parameters/kind'
        - $ref: '#/components/parameters/format'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/EventPage'}}
            text/csv: {schema: {type: string}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /incidents:
    get:
      operationId: incidents
      summary: The emergencies that overlap the window
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/order'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
        - $ref: '#/components/parameters/format'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/IncidentPage'}}
            text/csv: {schema: {type: string}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /incidents/{id}:
    get:
      operationId: incident
      summary: The report of one incident
      parameters:
        - {name: id, in: path, required: true, description: From an incident or an alert., schema: {type: string}}
        - {name: format, in: query, schema: {type: string, enum: [json, csv, html], default: json}}
        - $ref: '#/components/parameters/zone'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/IncidentReport'}}
            text/csv: {schema: {type: string}}
            text/html: {schema: {type: string}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /records:
    get:
      operationId: records
      summary: Calls, channels, fallback periods, blind spots and gaps that overlap the window
      parameters:
        - name: kind
          in: query
          schema:
            type: array
            items:
              type: string
              enum: [call, queued, failed, channel, emergency, fallback, watched, blind, link, gap]
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/order'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/RecordPage'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /activity:
    get:
      operationId: activity
      summary: Calls, airtime and congestion over time
      parameters:
        - {name: by, in: query, schema: {type: string, enum: [cell, group, type]}}
        - $ref: '#/components/parameters/since'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
        - $ref: '#/components/parameters/step'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/ActivityChart'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /flow:
    get:
      operationId: flow
      summary: Events and their delay to storage over time
      parameters:
        - {name: by, in: query, schema: {type: string, enum: [source, kind, cell]}}
        - $ref: '#/components/parameters/since'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
        - $ref: '#/components/parameters/kind'
        - $ref: '#/components/parameters/step'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/FlowChart'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /reception:
    get:
      operationId: reception
      summary: Field level and frame errors over time
      parameters:
        - {name: by, in: query, schema: {type: string, enum: [source, cell], default: source}}
        - $ref: '#/components/parameters/since'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/step'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/ReceptionChart'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /busiest:
    get:
      operationId: busiest
      summary: A ranking by airtime
      parameters:
        - {name: by, in: query, required: true, schema: {type: string, enum: [cell, group, type]}}
        - $ref: '#/components/parameters/since'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
        - $ref: '#/components/parameters/limit'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {type: array, items: {$ref: '#/components/schemas/Usage'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /lanes:
    get:
      operationId: lanes
      summary: The states of links, cells or channels over time
      parameters:
        - {name: by, in: query, required: true, schema: {type: string, enum: [links, modes, channels]}}
        - $ref: '#/components/parameters/since'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/group'
        - $ref: '#/components/parameters/limit'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {type: array, items: {$ref: '#/components/schemas/Lane'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /values:
    get:
      operationId: values
      summary: The values that a filter can take
      description: Without from, it looks back 24 hours.
      parameters:
        - name: by
          in: query
          required: true
          schema: {type: string, enum: [cell, group, unit, source, network, kind]}
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
        - $ref: '#/components/parameters/kind'
        - $ref: '#/components/parameters/limit'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {type: array, items: {$ref: '#/components/schemas/Key'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /positions:
    get:
      operationId: positions
      summary: Each unit's last position, those in danger first
      parameters:
        - $ref: '#/components/parameters/since'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
        - $ref: '#/components/parameters/limit'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {type: array, items: {$ref: '#/components/schemas/UnitPosition'}}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /search:
    get:
      operationId: search
      summary: Cells, units, groups and sources by a part of their name or identifier
      parameters:
        - {name: q, in: query, required: true, schema: {type: string, maxLength: 256}}
        - $ref: '#/components/parameters/limit'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/Matches'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /alerts:
    get:
      operationId: alerts
      summary: The history of alerts and their deliveries
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/order'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/AlertRecordPage'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /firing:
    get:
      operationId: firing
      summary: The alerts that are firing
      description: Without at, it is read from the broker and needs no database.
      parameters:
        - $ref: '#/components/parameters/at'
        - $ref: '#/components/parameters/zone'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/Board'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /pipeline:
    get:
      operationId: pipeline
      summary: The health of each source and of the recording
      parameters:
        - $ref: '#/components/parameters/since'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/Pipeline'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /extent:
    get:
      operationId: extent
      summary: The time that the log covers
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/Extent'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /stream:
    get:
      operationId: stream
      summary: Events as they arrive
      description: >-
        Server-sent events, read from the broker. "ready" (Pulse) comes first, and again when the feed restarts.
        "event" (Event) and "alert" (AlertRecord) follow, and "ping" (Pulse) every second. "reset" (Notice) says that
        events may be missing before the next. "end" (Notice) is the last, with the reason "revoked" or "stopping".
        With from, the stream starts with what the broker has taken since then.
      parameters:
        - {name: Last-Event-ID, in: header, description: Resumes after this ID., schema: {type: string}}
        - {name: after, in: query, description: The same as Last-Event-ID. The header prevails., schema: {type: string}}
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
        - $ref: '#/components/parameters/kind'
      responses:
        "200":
          description: The answer.
          content:
            text/event-stream: {schema: {type: string}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /audit:
    get:
      operationId: audit
      summary: The uses of discreet listening
      description: Needs the audit permission.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/order'
        - $ref: '#/components/parameters/cell'
        - $ref: '#/components/parameters/source'
        - $ref: '#/components/parameters/network'
        - $ref: '#/components/parameters/unit'
        - $ref: '#/components/parameters/group'
        - $ref: '#/components/parameters/format'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/EventPage'}}
            text/csv: {schema: {type: string}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /access-log:
    get:
      operationId: accessLog
      summary: Who read what
      description: Needs the audit permission.
      parameters:
        - $ref: '#/components/parameters/from'
        - $ref: '#/components/parameters/to'
        - $ref: '#/components/parameters/zone'
        - $ref: '#/components/parameters/limit'
        - $ref: '#/components/parameters/cursor'
        - $ref: '#/components/parameters/order'
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/AccessPage'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /session:
    get:
      operationId: session
      summary: Who is asking, and the zone, version and time of the server
      responses:
        "200":
          description: The answer.
          content:
            application/json: {schema: {$ref: '#/components/schemas/Session'}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

  /openapi.yaml:
    get:
      operationId: openapi
      summary: This file
      responses:
        "200":
          description: The answer.
          content:
            application/yaml: {schema: {type: object}}
        4XX: {$ref: '#/components/responses/Refused'}
        5XX: {$ref: '#/components/responses/Unavailable'}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: 'From "cchmon token issue".'}
    session: {type: apiKey, in: cookie, name: cchmon_session, description: From signing in at /login.}

  responses:
    Refused:
      description: >-
        400: a parameter is wrong. 401: no credentials. 403: no permission, or a foreign Host or Origin. 404: no such
        route or incident. 405: not GET. 413 and 414: too large. 429: too many requests; see Retry-After.
      content:
        application/json: {schema: {$ref: '#/components/schemas/Problem'}}
    Unavailable:
      description: "503: the database, the broker or the access log has failed. 504: the query took too long."
      content:
        application/json: {schema: {$ref: '#/components/schemas/Problem'}}

  parameters:
    at:
      name: at
      in: query
      description: The instant, as a person types it. Without it, now.
      schema: {type: string, maxLength: 100}
    from:
      name: from
      in: query
      description: >-
        The start, included, as a person types it: RFC 3339, "2026-03-02 10:00", "yesterday 14:00", "15m ago" or Unix
        time.
      schema: {type: string, maxLength: 100}
    to:
      name: to
      in: query
      description: The end, included. A day alone means the end of that day.
      schema: {type: string, maxLength: 100}
    zone:
      name: zone
      in: query
      description: The zone of typed times that name none, and of CSV and HTML. The default is the server's.
      schema: {type: string, example: Europe/Paris}
    cell:
      name: cell
      in: query
      description: A name or an identifier. Repeat it for several.
      schema: {type: array, maxItems: 2500, items: {type: string, maxLength: 256}}
    unit:
      name: unit
      in: query
      description: A name or an identifier. Repeat it for several.
      schema: {type: array, maxItems: 2500, items: {type: string, maxLength: 256}}
    group:
      name: group
      in: query
      description: A name or an identifier. Repeat it for several.
      schema: {type: array, maxItems: 2500, items: {type: string, maxLength: 256}}
    source:
      name: source
      in: query
      description: A source's name. Repeat it for several.
      schema: {type: array, maxItems: 2500, items: {type: string, maxLength: 256}}
    network:
      name: network
      in: query
      description: A network, such as tetrapol or 262-1001. Repeat it for several.
      schema: {type: array, maxItems: 2500, items: {type: string, maxLength: 256}}
    kind:
      name: kind
      in: query
      description: A kind of event. Repeat it for several.
      schema: {type: array, maxItems: 2500, items: {type: string, maxLength: 256}}
    limit:
      name: limit
      in: query
      description: >-
        The most rows. In JSON it is at most 10,000, and 500 by default (50 for search, 10,000 for values). CSV has
        every row by default.
      schema: {type: integer, minimum: 1}
    cursor:
      name: cursor
      in: query
      description: The "next" of the page before. Give the other parameters as they were.
      schema: {type: string}
    order:
      name: order
      in: query
      description: Which row comes first.
      schema: {type: string, enum: [oldest, newest], default: oldest}
    step:
      name: step
      in: query
      description: >-
        The width of a bucket, such as 30s, 5m or 1d, or seconds. The default gives about 120; the most is 5,000.
      schema: {type: string}
    format:
      name: format
      in: query
      description: CSV is the whole list, streamed.
      schema: {type: string, enum: [json, csv], default: json}
    since:
      name: from
      in: query
      required: true
      description: The start, as a person types it. The range is at most 400 days.
      schema: {type: string, maxLength: 100}

  schemas:
    Access:
      description: A line of the access log.
      type: object
      additionalProperties: false
      required: [time, user, address, action]
      properties:
        time: {type: string, format: date-time}
        user: {type: string}
        address: {type: string}
        action: {type: string}
        parameters: {type: object, additionalProperties: {type: string}}
    AccessPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Access'}}
        next: {type: string, description: The cursor of the next page. Absent on the last.}
    Activation:
      description: A group communication that holds a traffic channel.
      type: object
      additionalProperties: false
      required: [call, call_type, since]
      properties:
        call: {type: string}
        call_type: {type: string}
        channel: {type: integer}
        group: {type: string}
        group_name: {type: string}
        origin: {type: string}
        encryption: {type: string}
        since: {type: string, format: date-time}
        talker: {type: string}
        talker_name: {type: string}
        unconfirmed: {type: boolean}
    ActivityChart:
      type: object
      additionalProperties: false
      required: [times, step_seconds, series]
      properties:
        times: {type: array, items: {type: string, format: date-time}, description: The starts of the buckets.}
        step_seconds: {type: integer}
        series: {type: array, items: {$ref: '#/components/schemas/ActivitySeries'}}
        truncated: {type: boolean, description: There were more than 200 series.}
    ActivitySeries:
      description: Traffic in each bucket, null where nobody watched.
      type: object
      additionalProperties: false
      required: [id, calls, airtime_seconds, queued, failed]
      properties:
        network: {type: string}
        id: {type: string}
        name: {type: string}
        calls: {type: array, items: {type: number, nullable: true}}
        airtime_seconds: {type: array, items: {type: number, nullable: true}}
        queued: {type: array, items: {type: number, nullable: true}}
        failed: {type: array, items: {type: number, nullable: true}}
    Alarm:
      description: A fault that a terminal reported.
      type: object
      additionalProperties: false
      required: [state, reason, since]
      properties:
        state: {type: string}
        reason: {type: string}
        since: {type: string, format: date-time}
    Alert:
      description: One occurrence of a condition that needs a person.
      type: object
      additionalProperties: false
      required: [alert_id, name, status, labels, annotations, starts_at]
      properties:
        alert_id: {type: string}
        name: {type: string}
        status: {type: string}
        labels: {type: object, additionalProperties: {type: string}}
        annotations: {type: object, additionalProperties: {type: string}}
        starts_at: {type: string, format: date-time}
        ends_at: {type: string, format: date-time}
        late: {type: boolean}
    AlertRecord:
      description: A change of an alert, or what came of sending it to one receiver.
      type: object
      additionalProperties: false
      required: [id, time, kind, alert_id, name, status, labels, annotations, starts_at]
      properties:
        id: {type: string}
        time: {type: string, format: date-time}
        kind: {type: string}
        alert_id: {type: string}
        name: {type: string}
        status: {type: string}
        labels: {type: object, additionalProperties: {type: string}}
        annotations: {type: object, additionalProperties: {type: string}}
        starts_at: {type: string, format: date-time}
        ends_at: {type: string, format: date-time}
        late: {type: boolean}
        receiver: {type: string}
        outcome: {type: string}
        attempts: {type: integer}
        error: {type: string}
    AlertRecordPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/AlertRecord'}}
        next: {type: string, description: The cursor of the next page. Absent on the last.}
    Board:
      description: The alerts that are firing, emergencies first.
      type: object
      additionalProperties: false
      required: [at, alerts]
      properties:
        at:
          description: >-
            When the alerter last wrote it, which it does every 10 s. In the year 1 if it has never run.
          type: string
          format: date-time
        alerts: {type: array, items: {$ref: '#/components/schemas/Alert'}}
    Cell:
      description: A cell. While it is not watched, this is the last known state.
      type: object
      additionalProperties: false
      required: [network, cell, watched, since, mode, mode_since, sources, congestion, mochs, echs, coverages,
        talkgroups, neighbours, active]
      properties:
        network: {type: string}
        cell: {type: string}
        name: {type: string}
        position: {$ref: '#/components/schemas/Position'}
        watched: {type: boolean}
        since: {type: string, format: date-time}
        mode: {type: string, description: "normal, or a fallback mode such as bsc_disconnected."}
        mode_since: {type: string, format: date-time}
        sources: {type: array, items: {type: string}}
        level: {type: integer}
        dbm: {type: integer}
        frame_error_rate: {type: number}
        congestion: {$ref: '#/components/schemas/Congestion'}
        mochs: {type: array, items: {$ref: '#/components/schemas/Channel'}}
        echs: {type: array, items: {$ref: '#/components/schemas/Channel'}}
        coverages: {type: array, items: {$ref: '#/components/schemas/Coverage'}}
        talkgroups: {type: array, items: {$ref: '#/components/schemas/Talkgroup'}}
        neighbours: {type: array, items: {type: string}}
        active: {type: array, items: {$ref: '#/components/schemas/Activation'}}
    Channel:
      description: An open channel, which is a MOCH or an ECH.
      type: object
      additionalProperties: false
      required: [id, type, since]
      properties:
        id: {type: integer}
        type: {type: string}
        cell: {type: string}
        group: {type: string}
        group_name: {type: string}
        priority: {type: integer}
        members: {type: array, items: {type: string}}
        since: {type: string, format: date-time}
        unconfirmed: {type: boolean}
    Congestion:
      description: Activations that got no channel in the last five minutes.
      type: object
      additionalProperties: false
      required: [queued, failed]
      properties:
        queued: {type: integer}
        failed: {type: integer}
    Coverage:
      description: A talkgroup coverage that reaches a cell.
      type: object
      additionalProperties: false
      required: [id]
      properties:
        id: {type: integer}
        umbrella: {type: boolean}
    Emergency:
      description: One unit in danger.
      type: object
      additionalProperties: false
      required: [id, network, unit, cell, opened, last_signal, signals, signal_count, heard_by, heard_in]
      properties:
        id: {type: string}
        network: {type: string}
        unit: {type: string, description: Empty while it is unknown.}
        unit_name: {type: string}
        cell: {type: string}
        cell_name: {type: string}
        group: {type: string}
        group_name: {type: string}
        opened: {type: string, format: date-time}
        last_signal: {type: string, format: date-time}
        signals: {type: array, items: {type: string}}
        signal_count: {type: integer}
        channel_type: {type: string}
        channel: {type: integer}
        channel_cell: {type: string}
        channel_at: {type: string, format: date-time}
        first_activation: {type: string, format: date-time}
        heard_by: {type: array, items: {type: string}}
        heard_in: {type: array, items: {type: string}}
        position: {$ref: '#/components/schemas/Position'}
        position_at: {type: string, format: date-time}
        ended: {type: string, format: date-time}
        reason: {type: string}
        imported: {type: boolean}
        simulated: {type: boolean}
    Entry:
      description: An item of a list in an event.
      type: object
      additionalProperties: false
      properties:
        id: {type: integer}
        group: {type: string}
        cell: {type: string}
        type: {type: string}
        priority: {type: integer}
        umbrella: {type: boolean}
        members: {type: array, items: {type: string}}
    Event:
      description: One observation by one source. Each kind sets its own optional fields.
      type: object
      additionalProperties: false
      required: [v, id, source, epoch, seq, time, protocol, kind, raw, chain, summary]
      properties:
        v: {type: integer}
        id: {type: string, description: "source/epoch/seq, which is unique."}
        source: {type: string}
        epoch: {type: string}
        seq: {type: integer}
        time: {type: string, format: date-time}
        protocol: {type: string}
        kind: {type: string}
        network: {type: string}
        cell: {type: string}
        pdu: {type: string}
        part: {type: integer}
        state: {type: string}
        reason: {type: string}
        mode: {type: string}
        signal: {type: string}
        unit: {type: string}
        peer: {type: string}
        group: {type: string}
        origin: {type: string}
        call: {type: string}
        call_type: {type: string}
        channel: {type: integer}
        priority: {type: integer}
        encryption: {type: string}
        status: {type: integer}
        level: {type: integer}
        dbm: {type: integer}
        text: {type: string, description: "From a radio's user, and not to be trusted."}
        entries: {type: array, items: {$ref: '#/components/schemas/Entry'}}
        position: {$ref: '#/components/schemas/Position'}
        reception: {$ref: '#/components/schemas/Reception'}
        health: {$ref: '#/components/schemas/Health'}
        gap: {$ref: '#/components/schemas/Gap'}
        details: {type: object, additionalProperties: {type: string}}
        imported: {type: boolean}
        simulated: {type: boolean}
        clock_suspect: {type: boolean}
        redacted: {type: boolean}
        raw: {type: string, description: The PDU in hex.}
        chain: {type: string, description: "The link of the source's hash chain, in hex."}
        cell_name: {type: string}
        origin_name: {type: string}
        unit_name: {type: string}
        peer_name: {type: string}
        group_name: {type: string}
        status_name: {type: string}
        summary: {type: string, description: "One line of plain text, not escaped for HTML."}
    EventPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Event'}}
        next: {type: string, description: The cursor of the next page. Absent on the last.}
    Extent:
      description: The times of the first and last event. Empty for an empty log.
      type: object
      additionalProperties: false
      properties:
        first: {type: string, format: date-time}
        last: {type: string, format: date-time}
    FlowChart:
      type: object
      additionalProperties: false
      required: [times, step_seconds, series]
      properties:
        times: {type: array, items: {type: string, format: date-time}, description: The starts of the buckets.}
        step_seconds: {type: integer}
        series: {type: array, items: {$ref: '#/components/schemas/FlowSeries'}}
        truncated: {type: boolean, description: There were more than 200 series.}
    FlowSeries:
      description: Events in each bucket, and their longest delay to storage.
      type: object
      additionalProperties: false
      required: [id, events, delay_seconds]
      properties:
        network: {type: string}
        id: {type: string}
        name: {type: string}
        events: {type: array, items: {type: number, nullable: true}}
        delay_seconds: {type: array, items: {type: number, nullable: true}}
    Gap:
      description: Events that are lost for good.
      type: object
      additionalProperties: false
      required: [epoch, first, last, from, until]
      properties:
        epoch: {type: string}
        first: {type: integer}
        last: {type: integer}
        from: {type: string, format: date-time}
        until: {type: string, format: date-time}
    Health:
      description: A collector's report on itself.
      type: object
      additionalProperties: false
      required: [collector, interval_ms, backlog, journal_used]
      properties:
        collector: {type: string}
        interval_ms: {type: integer}
        backlog: {type: integer}
        journal_used: {type: integer}
    Incident:
      description: An emergency, open or over.
      type: object
      additionalProperties: false
      required: [id, network, unit, cell, opened, last_signal, signals, signal_count, heard_by, heard_in, open]
      properties:
        id: {type: string}
        network: {type: string}
        unit: {type: string}
        unit_name: {type: string}
        cell: {type: string}
        cell_name: {type: string}
        group: {type: string}
        group_name: {type: string}
        opened: {type: string, format: date-time}
        last_signal: {type: string, format: date-time}
        signals: {type: array, items: {type: string}}
        signal_count: {type: integer}
        channel_type: {type: string}
        channel: {type: integer}
        channel_cell: {type: string}
        channel_at: {type: string, format: date-time}
        first_activation: {type: string, format: date-time}
        heard_by: {type: array, items: {type: string}}
        heard_in: {type: array, items: {type: string}}
        position: {$ref: '#/components/schemas/Position'}
        position_at: {type: string, format: date-time}
        ended: {type: string, format: date-time}
        reason: {type: string}
        imported: {type: boolean}
        simulated: {type: boolean}
        open: {type: boolean}
        seconds_to_channel: {type: number, description: From the first signal. Absent if it was not seen.}
        seconds_to_activation: {type: number, description: From the first signal. Absent if it was not seen.}
        cell_position: {$ref: '#/components/schemas/Position'}
    IncidentPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Incident'}}
        next: {type: string, description: The cursor of the next page. Absent on the last.}
    IncidentReport:
      description: All that the record holds on one incident.
      type: object
      additionalProperties: false
      required: [incident, window, timeline, calls, blind, alerts, generated]
      properties:
        incident: {$ref: '#/components/schemas/Incident'}
        window: {$ref: '#/components/schemas/Window'}
        timeline: {type: array, items: {$ref: '#/components/schemas/Event'}}
        truncated: {type: boolean, description: "The timeline stops at 10,000 events."}
        provisional: {type: boolean}
        calls: {type: array, items: {$ref: '#/components/schemas/Record'}}
        blind:
          description: The periods in which the record of the incident is blind.
          type: array
          items: {$ref: '#/components/schemas/Record'}
        alerts: {type: array, items: {$ref: '#/components/schemas/AlertRecord'}}
        generated: {type: string, format: date-time}
    Key:
      description: A cell, unit, group, source, network or kind.
      type: object
      additionalProperties: false
      required: [id]
      properties:
        network: {type: string}
        id: {type: string}
        name: {type: string}
    Lane:
      description: The states of one thing, in order. Between periods nothing is known.
      type: object
      additionalProperties: false
      required: [id, periods]
      properties:
        network: {type: string}
        id: {type: string}
        name: {type: string}
        periods: {type: array, items: {$ref: '#/components/schemas/Period'}}
    Match:
      description: A thing that a search found.
      type: object
      additionalProperties: false
      required: [type, id]
      properties:
        type: {type: string}
        network: {type: string}
        id: {type: string}
        name: {type: string}
    Matches:
      description: The answer to a search, best first.
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Match'}}
        truncated: {type: boolean}
    Neighbour:
      description: A cell that others name.
      type: object
      additionalProperties: false
      required: [network, cell, of]
      properties:
        network: {type: string}
        cell: {type: string}
        name: {type: string}
        of: {type: array, items: {type: string}}
    Notice:
      description: The data of the stream's "reset" and "end".
      type: object
      additionalProperties: false
      required: [reason]
      properties:
        reason: {type: string}
    Period:
      description: A time in one state.
      type: object
      additionalProperties: false
      required: [start, end, state]
      properties:
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        state: {type: string}
    Pipeline:
      description: The health of the recording itself.
      type: object
      additionalProperties: false
      required: [at, sources, set_aside]
      properties:
        at: {type: string, format: date-time}
        sources: {type: array, items: {$ref: '#/components/schemas/SourceHealth'}}
        set_aside: {type: integer}
        derived_through: {type: string, format: date-time}
    Position:
      description: A place in WGS 84 degrees.
      type: object
      additionalProperties: false
      required: [lat, lon]
      properties:
        lat: {type: number}
        lon: {type: number}
        accuracy_m: {type: integer}
    Problem:
      description: The body of every refusal.
      type: object
      additionalProperties: false
      required: [error]
      properties:
        error: {type: string}
        parameter: {type: string, description: "The parameter at fault, if one is."}
    Pulse:
      description: The data of the stream's "ready" and "ping".
      type: object
      additionalProperties: false
      required: [time, live]
      properties:
        time: {type: string, format: date-time}
        live: {type: boolean, description: False while the server cannot reach the broker.}
    Reception:
      description: A receiver's frame counts since its last report.
      type: object
      additionalProperties: false
      required: [frames, lost]
      properties:
        frames: {type: integer}
        lost: {type: integer}
    ReceptionChart:
      type: object
      additionalProperties: false
      required: [times, step_seconds, series]
      properties:
        times: {type: array, items: {type: string, format: date-time}, description: The starts of the buckets.}
        step_seconds: {type: integer}
        series: {type: array, items: {$ref: '#/components/schemas/ReceptionSeries'}}
        truncated: {type: boolean, description: There were more than 200 series.}
    ReceptionSeries:
      description: The worst reception in each bucket.
      type: object
      additionalProperties: false
      required: [id, level, dbm, frame_error_rate]
      properties:
        network: {type: string}
        id: {type: string}
        name: {type: string}
        level: {type: array, items: {type: number, nullable: true}}
        dbm: {type: array, items: {type: number, nullable: true}}
        frame_error_rate: {type: array, items: {type: number, nullable: true}}
    Record:
      description: A period in the life of the network. It has no end while it is open.
      type: object
      additionalProperties: false
      required: [id, kind, start]
      properties:
        id: {type: string}
        kind: {type: string}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        reason: {type: string}
        cause: {type: string}
        network: {type: string}
        cell: {type: string}
        source: {type: string}
        type: {type: string}
        channel: {type: integer}
        group: {type: string}
        origin: {type: string}
        unit: {type: string}
        peer: {type: string}
        priority: {type: integer}
        encryption: {type: string}
        talkers: {type: array, items: {type: string}}
        heard_by: {type: array, items: {type: string}}
        spans: {type: array, items: {$ref: '#/components/schemas/Span'}}
        emergency: {$ref: '#/components/schemas/Emergency'}
        lost: {type: integer}
        imported: {type: boolean}
        simulated: {type: boolean}
        cell_name: {type: string}
        origin_name: {type: string}
        unit_name: {type: string}
        peer_name: {type: string}
        group_name: {type: string}
        status_name: {type: string}
    RecordPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Record'}}
        next: {type: string, description: The cursor of the next page. Absent on the last.}
    Session:
      description: Who is asking, and of which server.
      type: object
      additionalProperties: false
      required: [user, signed_in, permissions, zone, zone_offset_seconds, version, time]
      properties:
        user: {type: string}
        signed_in: {type: boolean}
        permissions: {type: array, items: {type: string}}
        zone: {type: string, description: "An IANA name, or an offset if the zone has no name."}
        zone_offset_seconds: {type: integer}
        version: {type: string}
        time: {type: string, format: date-time}
    Source:
      description: A terminal or receiver, and its collector.
      type: object
      additionalProperties: false
      required: [source, protocol, link, link_since, registration, registration_since, last_heard, backlog,
        journal_used]
      properties:
        source: {type: string}
        protocol: {type: string}
        collector: {type: string}
        network: {type: string}
        cell: {type: string}
        cell_name: {type: string}
        link: {type: string, description: "up, down, silent or unknown."}
        link_since: {type: string, format: date-time}
        link_reason: {type: string}
        registration: {type: string}
        registration_since: {type: string, format: date-time}
        registration_reason: {type: string}
        last_heard: {type: string, format: date-time}
        level: {type: integer}
        dbm: {type: integer}
        frame_error_rate: {type: number}
        alarm: {$ref: '#/components/schemas/Alarm'}
        backlog: {type: integer}
        journal_used: {type: integer}
        clock_suspect: {type: boolean}
        clock_reason: {type: string}
        clock_at: {type: string, format: date-time}
        imported: {type: boolean}
        simulated: {type: boolean}
    SourceHealth:
      description: A source's state now, and its troubles within the window.
      type: object
      additionalProperties: false
      required: [source, protocol, link, link_since, registration, registration_since, last_heard, backlog,
        journal_used, gaps, lost, set_aside]
      properties:
        source: {type: string}
        protocol: {type: string}
        collector: {type: string}
        network: {type: string}
        cell: {type: string}
        cell_name: {type: string}
        link: {type: string}
        link_since: {type: string, format: date-time}
        link_reason: {type: string}
        registration: {type: string}
        registration_since: {type: string, format: date-time}
        registration_reason: {type: string}
        last_heard: {type: string, format: date-time}
        level: {type: integer}
        dbm: {type: integer}
        frame_error_rate: {type: number}
        alarm: {$ref: '#/components/schemas/Alarm'}
        backlog: {type: integer}
        journal_used: {type: integer}
        clock_suspect: {type: boolean}
        clock_reason: {type: string}
        clock_at: {type: string, format: date-time}
        imported: {type: boolean}
        simulated: {type: boolean}
        delay_seconds: {type: number}
        gaps: {type: integer}
        lost: {type: integer}
        set_aside: {type: integer}
    Span:
      description: A call's time on the air in one cell.
      type: object
      additionalProperties: false
      required: [cell, start]
      properties:
        cell: {type: string}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
    State:
      description: The network at one instant.
      type: object
      additionalProperties: false
      required: [at, simulated, emergencies, cells, unwatched_neighbours, units, sources]
      properties:
        at: {type: string, format: date-time}
        simulated: {type: boolean}
        emergencies: {type: array, items: {$ref: '#/components/schemas/Emergency'}}
        cells: {type: array, items: {$ref: '#/components/schemas/Cell'}}
        unwatched_neighbours: {type: array, items: {$ref: '#/components/schemas/Neighbour'}}
        units: {type: array, items: {$ref: '#/components/schemas/Unit'}}
        sources: {type: array, items: {$ref: '#/components/schemas/Source'}}
        over_limit: {type: integer, description: How many things a limit on memory kept out.}
        provisional: {type: boolean, description: Late events are left out until the deriver has caught up.}
    Talkgroup:
      description: A group that is accessible in a cell.
      type: object
      additionalProperties: false
      required: [group]
      properties:
        group: {type: string}
        group_name: {type: string}
        coverage: {type: integer}
    Unit:
      description: What was last heard of a radio.
      type: object
      additionalProperties: false
      required: [network, unit, last_heard]
      properties:
        network: {type: string}
        unit: {type: string}
        name: {type: string}
        cell: {type: string}
        cell_name: {type: string}
        last_heard: {type: string, format: date-time}
        status: {type: integer}
        status_name: {type: string}
        status_at: {type: string, format: date-time}
        position: {$ref: '#/components/schemas/Position'}
        position_at: {type: string, format: date-time}
    UnitPosition:
      description: Where a unit last reported itself.
      type: object
      additionalProperties: false
      required: [id, lat, lon, time, emergency]
      properties:
        network: {type: string}
        id: {type: string}
        name: {type: string}
        lat: {type: number}
        lon: {type: number}
        accuracy_m: {type: integer}
        time: {type: string, format: date-time}
        emergency: {type: boolean}
    Usage:
      description: A row of a ranking.
      type: object
      additionalProperties: false
      required: [id, calls, airtime_seconds, queued, failed]
      properties:
        network: {type: string}
        id: {type: string}
        name: {type: string}
        calls: {type: integer}
        airtime_seconds: {type: number}
        queued: {type: integer}
        failed: {type: integer}
    Window:
      description: A time, both ends included.
      type: object
      additionalProperties: false
      properties:
        from: {type: string, format: date-time}
        to: {type: string, format: date-time}
