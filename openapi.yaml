openapi: 3.0.3
info:
  title: dopsa
  version: "1"
  description: |
    Planning for HDR prostate brachytherapy.

    ### The three main jobs

    | Job | Calls |
    |---|---|
    | Post a study | `POST /v1/studies` with its files. The reply has the study's `id`, and `missing` says what it still lacks |
    | Make a plan, and poll it | `POST /v1/plans` with `study_id` and `protocol`, then `GET /v1/plans/{id}?wait_s=600` until `status` is final |
    | Fetch its DVH | `GET /v1/plans/{id}/dvh` |

    The status `succeeded` says only that the job ran to its end. Whether the plan keeps its limits is in `limits_met`,
    and whether anything speaks against it in `readiness`. A client should always show the reasons there.
    The examples are of the synthetic study that `dopsa phantom` writes, with their lists cut short and some optional fields left out.

    ### Conventions

    | Subject | Rule |
    |---|---|
    | Units | A field's name ends in its unit. Coordinates are DICOM patient millimetres, and coverage is gained or lost in percentage points |
    | Requests | An unknown, repeated or missing JSON field gets 400, and so does an unknown query parameter under /v1 |
    | Replies | They may gain fields and values of enumerations, which a client must allow. No field is removed or renamed |
    | Defaults | An option takes its default when it is left out, is an empty string, or is 0 where it must be above 0 |
    | Lists | They come in pages, and stored things newest first. Give `next_cursor` as `cursor` for the next page |
    | Jobs | Plans, analyses, patterns and deliveries are jobs. Read one with `wait_s` to be answered when it has ended |
    | Retries | Send an `Idempotency-Key` with a POST that creates something |
    | Request ids | Each reply has `X-Request-Id`, which the log and the audit record carry too. A caller's own is kept if it has 8 to 64 letters, digits, `-` or `_` |
    | Streams | If a streamed reply fails midway, the connection is broken, so that half a study never passes for a whole one |

    ### Access

    Each operation's `x-scope` is the scope that its token needs: `store`, `plan`, `read`, `admin`, `any` for any valid
    token, or `none`. No scope implies another, so a planner's token has `store`, `plan` and `read`. A write is answered
    with the study or plan that it touched, even without `read`.

    Until the first token is created, the server listens on loopback only, and gives every scope to callers on its own
    machine. It then refuses a `Host` other than localhost or a loopback address, any request with a proxy's headers, and
    any token or session in dopsa's form. Revoking the last token does not open it again.

    Writes from another site's page are always refused, and no CORS header is sent. A proxy should pass `Host` on and set
    `X-Forwarded-Proto`. An `Authorization` header of its own does no harm, since a token or session in dopsa's form is
    looked for first.

    ### Errors

    An error is an RFC 9457 document, `Problem`. Go by its `code`, and show its `detail`. Where the request must choose,
    `field` and `candidates` say what among. `ErrorCode` lists every code of an error, and `NoticeCode` every warning.

    | Status | Meaning |
    |---|---|
    | 400 | The request cannot be read |
    | 401, 403 | There is no valid token, or the request is not allowed |
    | 404, 405 | There is no such thing, or the route does not take the method |
    | 406, 415 | The media type that was asked for, or sent, is not on offer |
    | 408 | The body stopped arriving |
    | 409 | The request is at odds with what is stored, or with the state of the job |
    | 413 | A limit is passed |
    | 422 | The input was read, but cannot be used |
    | 429 | Try again after `Retry-After` seconds |
    | 500 | A fault of the server's; its log has the cause under the request id |
    | 503, 507 | The server cannot serve now, or its disk is full |

    ### Limits

    | What | Limit |
    |---|---|
    | A JSON body; the headers | 1 MiB; 64 KiB |
    | An upload | 2 GiB unless the server sets another, in 20,000 parts of 512 MiB at most. A zip is one part |
    | An upload with its archives and deflated files unpacked | 50,000 files and 8 GiB |
    | A study, images aside | 200 files and 1 GiB, unpacked, within the server's memory for transfers |
    | Uploads at once | 8; another waits 30 s and then gets 429 |
    | Replans of one plan at once | 8, served in order; another gets 429 |
    | Time for the headers; for a JSON body, or a pause in an upload | 10 s; 60 s |
    | Time for a request; for an upload or a retrieval | 5 min; 1 h |
servers:
  - url: /
security:
  - bearer: []
  - basic: []
  - session: []
tags:
  - {name: Studies, description: The files of one implant and what was read from them}
  - {name: Plans, description: "Jobs that optimize, check or edit dwell times"}
  - {name: Results, description: Views and exports of a plan that has succeeded}
  - {name: Replans, description: "Live replanning: change a limit, a priority or a needle, and get the new plan at once"}
  - {name: Analyses, description: "Trade-off fronts, robustness, shortfall and needle advice"}
  - {name: Patterns, description: "Where the needles should go, before or while they go in"}
  - {name: Deliveries, description: Sending plans to an archive}
  - {name: Catalogues, description: What this server is configured with}
  - name: DICOMweb
    description: |
      Store, search and retrieve as in DICOM PS3.18. On every route the parameter `accept` stands in for the header, and
      `charset` changes nothing: JSON is in UTF-8, and files keep their own character set.

      ### Store (STOW-RS)

      The body is `multipart/related; type="application/dicom"`, chunked or not. The `type` may be unquoted, and the boundary
      over-long. Instances join the study that has their Study Instance UID, in any order and over any number of requests. One
      that is sent twice is listed as stored both times. Stored does not mean usable: `GET /v1/studies/{id}` says what a study lacks.

      A file with an invalid Study Instance UID joins its patient's study if the same request brings just one. An RT Plan and the
      structure set that it names also join across requests, if either has such a UID. Otherwise files with different UIDs become
      different studies; to combine them, upload them together to /v1/studies.

      With 400 (a broken body, or no part that is DICOM) and with 413, nothing is stored. XML replies get 406, and bodies of
      metadata with bulk data 415. After 429, 503 or 507, send again later. A failed item has the API's error code as its Error
      Comment (00000902), and one of these as its Failure Reason (00081197).

      | Reason | When |
      |---|---|
      | `A900` | The instance is not of the study in the path, or its UID is that of an object of another class, or of another patient's study |
      | `A700` | A limit is passed, or storage failed |
      | `C000` | The part cannot be read or used |
      | `0110` | Any other failure |

      ### Search (QIDO-RS)

      Searches cover what was stored, each exported RT Plan, and each RT Dose once it has been downloaded or delivered.

      | Level | Attributes that are returned and can be matched, by keyword or tag |
      |---|---|
      | Study | StudyInstanceUID, StudyID, StudyDate, StudyTime, StudyDescription, AccessionNumber, ModalitiesInStudy, ReferringPhysicianName, PatientName, PatientID, PatientBirthDate, PatientSex, NumberOfStudyRelatedSeries, NumberOfStudyRelatedInstances |
      | Series | Those, and SeriesInstanceUID, SeriesNumber, SeriesDescription, Modality, PerformedProcedureStepStartDate and StartTime, ScheduledProcedureStepID and RequestedProcedureID within RequestAttributesSequence, NumberOfSeriesRelatedInstances |
      | Instance | Those, and SOPInstanceUID, SOPClassUID, InstanceNumber |

      Text takes `*` and `?`, dates and times take ranges, and UIDs take lists. Names match in any letter case. `limit` and `offset`
      page the rows, 1,000 at most, and a Warning header says how many follow. `includefield` adds nothing, and there is no fuzzy,
      empty-value or multiple-value matching. Files stored before schema version 2 have no SeriesDescription, procedure step or
      request in the index.

      A parameter or key that is not supported is ignored, with a Warning header. But an attribute of the patient, a UID, or one of
      the keys above misspelt or at the wrong level gets 400, since ignoring it would answer with other patients' studies. A search
      with no exact PatientID or StudyInstanceUID reads an entry for every series held, or for every instance if it seeks instances.

      ### Retrieve (WADO-RS)

      Files are sent in explicit VR little endian, or as they came if their pixels are compressed; asking for another syntax gets
      406. There are no frame, bulk data, rendered or thumbnail resources.
  - {name: Access, description: Sessions and the audit record}
  - {name: Operations, description: Health and monitoring}
paths:
  /v1/studies:
    post:
      operationId: createStudy
      tags: [Studies]
      summary: Upload a study
      description: >-
        Files are recognised by content. DICOM files of a study that is already held join it. A study may be
        incomplete: `missing` says what another file or the plan request must supply. If any file is refused,
        none is stored.
      x-scope: store
      parameters:
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody: {$ref: "#/components/requestBodies/Files"}
      responses:
        "201":
          description: The new study
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Study"}
              examples: {phantom: {$ref: "#/components/examples/NewStudy"}}
        "200":
          description: The study was already held
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/Study"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listStudies
      tags: [Studies]
      summary: List or find studies, newest first
      x-scope: read
      parameters:
        - {name: patient_id, in: query, schema: {type: string}, description: "Only the studies of the patient with exactly this ID"}
        - {name: study_instance_uid, in: query, schema: {type: string}, description: "Only the studies that hold a file with this Study Instance UID"}
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/StudyPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans:
    post:
      operationId: createPlan
      tags: [Plans]
      summary: Optimize, check or edit a plan
      description: >-
        To optimize, give `study_id` and `protocol`. To recalculate the imported plan, give `study_id` and
        `"kind": "check"`. To edit, give `parent_id` with `dwell_times`, `switch_off` or another `protocol`: the
        result is a new plan, and the parent never changes. Whatever is missing or ambiguous is refused here,
        before the job is queued.
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Request"}
            examples: {phantom: {$ref: "#/components/examples/PlanRequest"}}
      responses:
        "202":
          description: The queued plan; poll it until its status is final
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/Plan"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listPlans
      tags: [Plans]
      summary: List whole plans, newest first
      description: >-
        A plan takes tens of kilobytes. `GET /v1/plan-summaries` lists the same plans in brief.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/OfStudy"
        - $ref: "#/components/parameters/OfPatient"
        - $ref: "#/components/parameters/InStatus"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/PlanPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}:
    get:
      operationId: getPlan
      tags: [Plans]
      summary: Read a plan, with its progress or its result
      description: |
        With `wait_s`, the answer comes once the plan has succeeded, failed or been cancelled. Its figures hold only when it has succeeded.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Wait"
      responses:
        "200":
          description: The plan
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Plan"}
              examples: {phantom: {$ref: "#/components/examples/FinishedPlan"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/dvh:
    get:
      operationId: getDVH
      tags: [Results]
      summary: Dose-volume histograms and any metric
      description: |
        For one fraction. With no parameter, the cumulative curves of the structures that have a role.

        The CSV has a row for each dose of each curve, with the columns `structure`, `role`, `dose_gy` (or `dose_percent`),
        `volume_percent` (or `volume_cc`), `kind`, `structure_volume_cc`, `points`, `uncertainty_percent` and `end_caps`.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - {name: structure, in: query, schema: {type: array, items: {type: string}}, example: [urethra], description: "A role, an ROI name, or # and an ROI number. Repeat it for more"}
        - {name: all_structures, in: query, schema: {type: boolean}, description: "Every contoured structure"}
        - {name: differential, in: query, schema: {type: boolean}, description: "Differential in place of cumulative"}
        - {name: absolute_volume, in: query, schema: {type: boolean}, description: "Adds volumes in cc, which the CSV then uses"}
        - {name: relative_dose, in: query, schema: {type: boolean}, description: "Adds doses in percent of the prescription, which the CSV then uses"}
        - {name: bin_width_gy, in: query, schema: {type: number, format: double}, example: 5, description: "The step between doses. The default is a round width near 1/150 of the prescription"}
        - {name: metric, in: query, schema: {type: array, items: {type: string}}, description: "Adds a metric to those of each structure, such as D0.1cc or V75%[cc], with % written as %25. Repeat it for more"}
        - {name: format, in: query, schema: {type: string, enum: [json, csv]}, description: "The default is json, unless the Accept header starts with text/csv"}
      responses:
        "200":
          description: The histograms
          content:
            application/json:
              schema: {$ref: "#/components/schemas/DVH"}
              examples: {phantom: {$ref: "#/components/examples/UrethraDVH"}}
            text/csv: {schema: {type: string}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/studies/{id}:
    get:
      operationId: getStudy
      tags: [Studies]
      summary: Read a study
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The study
          content:
            application/json: {schema: {$ref: "#/components/schemas/Study"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteStudy
      tags: [Studies]
      summary: Delete a study with its files and plans
      description: >-
        The audit record stays.
      x-scope: admin
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "204":
          description: Deleted
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/studies/{id}/files:
    post:
      operationId: addFiles
      tags: [Studies]
      summary: Add files to a study
      description: >-
        This is how a catheter file joins a study that came from an archive.
      x-scope: store
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody: {$ref: "#/components/requestBodies/Files"}
      responses:
        "200":
          description: The study with the files
          content:
            application/json: {schema: {$ref: "#/components/schemas/Study"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/studies/{id}/files/{file}:
    delete:
      operationId: withdrawFile
      tags: [Studies]
      summary: Withdraw a file from a study
      description: >-
        The file is no longer planned from or served by DICOMweb, even if an archive sends it again. Plans made from
        it stay readable and are marked as superseded. Adding the file to the study once more undoes the withdrawal.
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
        - {name: file, in: path, required: true, schema: {type: string}, description: "The file's id, SHA-256 or SOP Instance UID"}
      responses:
        "200":
          description: The study without the file
          content:
            application/json: {schema: {$ref: "#/components/schemas/Study"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/studies/{id}/images:
    get:
      operationId: listImages
      tags: [Studies]
      summary: The series of images that can be drawn, and the files that cannot
      description: >-
        An image is left out if it is of another patient, in another frame of reference, or cannot be decoded. `ErrorCode`
        lists all the reasons. Such a file stays stored.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/UnderPlan"
      responses:
        "200":
          description: The series, with the default one first
          content:
            application/json: {schema: {$ref: "#/components/schemas/ImageList"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/studies/{id}/image:
    get:
      operationId: getImage
      tags: [Studies]
      summary: One plane of a series of images
      description: >-
        The top is anterior in an axial plane, and superior in the others. Where the series has nothing, the picture is black.
        To get the rectangle that a slice's pixels fill, pass its origin_mm, pixel_mm, columns and rows; the picture may
        then have finer pixels. Without these it covers the series.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/UnderPlan"
        - $ref: "#/components/parameters/InPlane"
        - {name: position_mm, in: query, schema: {type: number, format: double}, description: Where the plane lies along its normal. The default is the middle of the series}
        - $ref: "#/components/parameters/ImageSeriesUID"
        - $ref: "#/components/parameters/Window"
        - $ref: "#/components/parameters/Level"
        - {name: origin_mm, in: query, schema: {type: array, items: {type: number, format: double}}, description: "The origin_mm of a slice to draw under, given twice: for the horizontal and the vertical coordinate"}
        - {name: pixel_mm, in: query, schema: {type: number, format: double}, description: The pixel_mm of the slice to draw under}
        - {name: columns, in: query, schema: {type: integer}, description: The columns of that slice}
        - {name: rows, in: query, schema: {type: integer}, description: The rows of that slice}
      responses:
        "200":
          description: The picture in 8-bit grey
          headers:
            Image-Position-Mm: {schema: {type: number, format: double}, description: Where the plane lies}
            Image-Edges-Mm: {schema: {type: string}, description: "The lowest horizontal and vertical patient coordinate of its outer edges, and then the highest"}
            Image-Undecodable: {schema: {type: integer}, description: "How many files of this plane proved damaged; the list of images then names them"}
          content:
            image/png: {schema: {type: string, format: binary}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/studies/{id}/scene:
    get:
      operationId: getStudyScene
      tags: [Studies]
      summary: A study's structures, for a viewer
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - {name: structure_set, in: query, schema: {type: string}, description: "Chooses among several, as in a request for a plan"}
      responses:
        "200":
          description: The structures
          content:
            application/json: {schema: {$ref: "#/components/schemas/Scene"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/Unusable"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/studies/{id}/choice:
    get:
      operationId: getChoice
      tags: [Studies]
      summary: Which plan of a study is chosen
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The choice
          content:
            application/json: {schema: {$ref: "#/components/schemas/Choice"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: choosePlan
      tags: [Studies]
      summary: Mark a finished plan as the chosen one
      description: >-
        A study has at most one chosen plan, and an empty `plan_id` takes the mark away. The mark is no approval, and sends nothing.
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Choice"}}
      responses:
        "200":
          description: The choice
          content:
            application/json: {schema: {$ref: "#/components/schemas/Choice"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/worklist:
    get:
      operationId: getWorklist
      tags: [Studies]
      summary: List studies with their latest and chosen plans, newest first
      x-scope: read
      parameters:
        - {name: search, in: query, schema: {type: string}, description: "Words that must each be a part of the patient's name or ID"}
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/WorklistPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plan-summaries:
    get:
      operationId: listPlanSummaries
      tags: [Plans]
      summary: List plans in brief, newest first
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/OfStudy"
        - $ref: "#/components/parameters/OfPatient"
        - $ref: "#/components/parameters/InStatus"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/PlanBriefPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/cancel:
    post:
      operationId: cancelPlan
      tags: [Plans]
      summary: Cancel a plan and discard its work
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The plan
          content:
            application/json: {schema: {$ref: "#/components/schemas/Plan"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/stop:
    post:
      operationId: stopPlan
      tags: [Plans]
      summary: Stop optimizing and keep the best plan so far
      description: >-
        That plan is verified like any other, so poll until it has succeeded.
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The plan
          content:
            application/json: {schema: {$ref: "#/components/schemas/Plan"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/indices:
    get:
      operationId: getIndices
      tags: [Results]
      summary: Conformity, homogeneity, hot volumes and biological doses
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - {name: alpha_beta_gy, in: query, schema: {type: array, items: {type: string}}, description: "A role or ROI name and its ratio, as rectum=3. Repeat it for more. The default is 1.5 for the target and 3 otherwise"}
        - {name: earlier_dose_gy, in: query, schema: {type: number, format: double}, description: "The total, uniform dose of an earlier course"}
        - {name: earlier_fractions, in: query, schema: {type: integer}, description: "The fractions of that course"}
      responses:
        "200":
          description: The indices
          content:
            application/json: {schema: {$ref: "#/components/schemas/Indices"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/slice:
    get:
      operationId: getSlice
      tags: [Results]
      summary: Dose, isodose lines, contours and needles in one plane
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/InPlane"
        - $ref: "#/components/parameters/Position"
        - $ref: "#/components/parameters/Pixel"
        - $ref: "#/components/parameters/Imported"
      responses:
        "200":
          description: The slice
          content:
            application/json: {schema: {$ref: "#/components/schemas/Slice"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/scene:
    get:
      operationId: getScene
      tags: [Results]
      summary: A plan's structures and all other ROIs, for a viewer
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The structures
          content:
            application/json: {schema: {$ref: "#/components/schemas/Scene"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/comparison:
    get:
      operationId: comparePlan
      tags: [Results]
      summary: Set a plan beside another of its study
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - {name: with, in: query, schema: {type: string, default: imported}, description: "The id of a plan, or imported"}
      responses:
        "200":
          description: Both plans under the protocol of the first
          content:
            application/json: {schema: {$ref: "#/components/schemas/Comparison"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/rtplan:
    get:
      operationId: getRTPlan
      tags: [Results]
      summary: Download the RT Plan
      description: >-
        It is UNAPPROVED, and was read back and compared. A check exports none. The file's name has the patient's ID and the
        plan's label, and says if the plan is not for treatment.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: A DICOM file
          content:
            application/dicom: {schema: {type: string, format: binary}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/rtdose:
    get:
      operationId: getRTDose
      tags: [Results]
      summary: Download an RT Dose
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - {name: spacing_mm, in: query, schema: {type: number, format: double, default: 1}, description: "The size of a voxel"}
        - {name: margin_mm, in: query, schema: {type: number, format: double, default: 20}, description: "Around the dwells and the structures that have a role"}
      responses:
        "200":
          description: A DICOM file
          content:
            application/dicom: {schema: {type: string, format: binary}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/report:
    get:
      operationId: getReport
      tags: [Results]
      summary: The printable report
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/At"
        - $ref: "#/components/parameters/ConsoleStrength"
        - $ref: "#/components/parameters/ImageSeriesUID"
        - $ref: "#/components/parameters/Window"
        - $ref: "#/components/parameters/Level"
      responses:
        "200":
          description: One self-contained page
          content:
            text/html: {schema: {type: string}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/pretreatment:
    get:
      operationId: getPretreatment
      tags: [Results]
      summary: The checks before treatment
      description: >-
        The plan against the site's source certificates and channel lengths. Each line has passed, has failed or was not checked.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/At"
        - $ref: "#/components/parameters/ConsoleStrength"
      responses:
        "200":
          description: The list of checks
          content:
            application/json: {schema: {$ref: "#/components/schemas/Pretreatment"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/dwell-table:
    get:
      operationId: getDwellTable
      tags: [Results]
      summary: The dwell times by socket, decayed to an hour
      description: |
        It is meant to be read against the console.

        The CSV has a row for each dwell position that is used, with the columns `socket`, `channel`, `name`, `channel_length_mm`,
        `position`, `relative_mm`, `time_s`, `channel_time_s`, `planned_time_s`, `at`, `air_kerma_strength_u`, `readiness`, `reasons`
        (their codes), `at_from`, `time_zone`, `source`, `serial_number` and `position_note`.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/At"
        - $ref: "#/components/parameters/ConsoleStrength"
        - {name: format, in: query, schema: {type: string, enum: [json, csv]}, description: "The default is json, unless the Accept header starts with text/csv"}
      responses:
        "200":
          description: The table
          content:
            application/json: {schema: {$ref: "#/components/schemas/DwellTable"}}
            text/csv: {schema: {type: string}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/patterns:
    post:
      operationId: createPattern
      tags: [Patterns]
      summary: Choose the holes and depths for a number of needles, or for a range
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/PatternRequest"}}
      responses:
        "202":
          description: The queued pattern; poll it until its status is final
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/Pattern"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/studies/{id}/patterns:
    get:
      operationId: listPatterns
      tags: [Patterns]
      summary: List a study's patterns, newest first, without their holes, outlines and layouts
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/PatternPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/patterns/{id}:
    get:
      operationId: getPattern
      tags: [Patterns]
      summary: Read a pattern, with its progress or its result
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Wait"
      responses:
        "200":
          description: The pattern
          content:
            application/json: {schema: {$ref: "#/components/schemas/Pattern"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/patterns/{id}/cancel:
    post:
      operationId: cancelPattern
      tags: [Patterns]
      summary: Cancel the search for a pattern
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The pattern
          content:
            application/json: {schema: {$ref: "#/components/schemas/Pattern"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/patterns/{id}/catheters:
    get:
      operationId: getPatternCatheters
      tags: [Patterns]
      summary: A pattern's needles as a catheter file
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - {name: needles, in: query, schema: {type: integer}, description: "The count of the layout; the default is the chosen one"}
      responses:
        "200":
          description: A plan that is made from it warns that the needles are planned and not measured
          content:
            application/json: {schema: {type: object}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/patterns/{id}/scene:
    get:
      operationId: getPatternScene
      tags: [Patterns]
      summary: A pattern's structures, for a viewer
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The structures
          content:
            application/json: {schema: {$ref: "#/components/schemas/Scene"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/patterns/{id}/sheet:
    get:
      operationId: getPatternSheet
      tags: [Patterns]
      summary: The printable sheet for the theatre
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - {name: needles, in: query, schema: {type: integer}, description: "The count of the layout; the default is the chosen one"}
      responses:
        "200":
          description: One self-contained page
          content:
            text/html: {schema: {type: string}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/analyses:
    post:
      operationId: createAnalysis
      tags: [Analyses]
      summary: Start an analysis of a finished plan
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/AnalysisRequest"}}
      responses:
        "202":
          description: The queued analysis; poll it until its status is final
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/Analysis"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listAnalyses
      tags: [Analyses]
      summary: List the analyses of a plan, newest first
      description: >-
        The list leaves out their results.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/AnalysisPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/analyses/{id}:
    get:
      operationId: getAnalysis
      tags: [Analyses]
      summary: Read an analysis, with its progress or its result
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Wait"
      responses:
        "200":
          description: The analysis
          content:
            application/json: {schema: {$ref: "#/components/schemas/Analysis"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/analyses/{id}/cancel:
    post:
      operationId: cancelAnalysis
      tags: [Analyses]
      summary: Cancel an analysis
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The analysis
          content:
            application/json: {schema: {$ref: "#/components/schemas/Analysis"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/analyses/{id}/points/{point}/slice:
    get:
      operationId: getPointSlice
      tags: [Analyses]
      summary: One plane through a point of a trade-off front
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Point"
        - $ref: "#/components/parameters/InPlane"
        - $ref: "#/components/parameters/Position"
        - $ref: "#/components/parameters/Pixel"
        - $ref: "#/components/parameters/Imported"
      responses:
        "200":
          description: The slice
          content:
            application/json: {schema: {$ref: "#/components/schemas/Slice"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/analyses/{id}/points/{point}/plan:
    post:
      operationId: planFromPoint
      tags: [Analyses]
      summary: Make a point of a trade-off front an ordinary plan
      description: >-
        The new plan is judged by the protocol of its parent, the plan that was analysed.
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Point"
        - $ref: "#/components/parameters/IdempotencyKey"
      responses:
        "202":
          description: The queued plan
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/Plan"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/replans:
    post:
      operationId: replan
      tags: [Replans]
      summary: Optimize a finished plan again after a change, and answer at once
      description: >-
        Each request states the whole change from the plan. The first takes as long as a new plan; later ones start
        from the points, the matrices and the last solution that this node has kept. Requests for one plan are served in
        order, so send the next when the last is answered. One whose caller hangs up is dropped. Only a verified replan
        has an `id`, and can be kept. A superseded plan is not replanned, and on a full disk only previews work.
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/ReplanRequest"}}
      responses:
        "200":
          description: The preview, or the verified replan
          content:
            application/json: {schema: {$ref: "#/components/schemas/Replan"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Unusable"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/replans/{id}:
    get:
      operationId: getReplan
      tags: [Replans]
      summary: Read a verified replan again, for as long as it can be kept
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The verified replan
          content:
            application/json: {schema: {$ref: "#/components/schemas/Replan"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/replans/{id}/scene:
    get:
      operationId: getReplanScene
      tags: [Replans]
      summary: A verified replan's structures, for a viewer
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The structures
          content:
            application/json: {schema: {$ref: "#/components/schemas/Scene"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/replans/{id}/slice:
    get:
      operationId: getReplanSlice
      tags: [Replans]
      summary: One plane through a verified replan
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/InPlane"
        - $ref: "#/components/parameters/Position"
        - $ref: "#/components/parameters/Pixel"
        - $ref: "#/components/parameters/Imported"
      responses:
        "200":
          description: The slice
          content:
            application/json: {schema: {$ref: "#/components/schemas/Slice"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/replans/{id}/plan:
    post:
      operationId: keepReplan
      tags: [Replans]
      summary: Keep a verified replan as a plan of its study
      description: >-
        The plan has the replan's id, times and figures, and is finished at once. Keeping it again gives the same plan.
        A caller's latest 20 verified replans of a plan can be kept for a day, on any node.
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/KeepRequest"}}
      responses:
        "201":
          description: The finished plan
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/Plan"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/deliveries:
    post:
      operationId: createDelivery
      tags: [Deliveries]
      summary: Send a finished plan and its dose to an archive
      description: >-
        By STOW-RS or C-STORE, to a destination named in the configuration. The job outlives a restart and is retried.
        A study's deliveries to one destination arrive in the order in which they were asked for.
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/DeliveryRequest"}}
      responses:
        "202":
          description: The queued delivery
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/Delivery"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listDeliveries
      tags: [Deliveries]
      summary: List the deliveries of a plan, newest first
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/DeliveryPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/deliveries/{id}:
    get:
      operationId: getDelivery
      tags: [Deliveries]
      summary: Read a delivery
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Wait"
      responses:
        "200":
          description: The delivery
          content:
            application/json: {schema: {$ref: "#/components/schemas/Delivery"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/deliveries/{id}/cancel:
    post:
      operationId: cancelDelivery
      tags: [Deliveries]
      summary: End a delivery that has not finished
      description: >-
        What has arrived stays at the destination, and is listed in `instances`. A finished delivery stays as it is.
      x-scope: plan
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The delivery
          content:
            application/json: {schema: {$ref: "#/components/schemas/Delivery"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/destinations:
    get:
      operationId: listDestinations
      tags: [Deliveries]
      summary: List the configured archives
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/DestinationPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/protocols:
    get:
      operationId: listProtocols
      tags: [Catalogues]
      summary: List protocols
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/ProtocolPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/protocols/{name}:
    get:
      operationId: getProtocol
      tags: [Catalogues]
      summary: Read a protocol
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Name"
      responses:
        "200":
          description: The protocol
          content:
            application/json: {schema: {$ref: "#/components/schemas/Protocol"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/protocol-terms:
    post:
      operationId: getProtocolTerms
      tags: [Catalogues]
      summary: Check a protocol, and take its lines apart
      description: >-
        It stores nothing.
      x-scope: read
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/TermsRequest"}}
      responses:
        "200":
          description: The protocol with its lines and roles
          content:
            application/json: {schema: {$ref: "#/components/schemas/ProtocolTerms"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/sources/{source}/dose-rates:
    get:
      operationId: getDoseRates
      tags: [Catalogues]
      summary: A source's dose rates as a table, for a viewer
      x-scope: read
      parameters:
        - {name: source, in: path, required: true, schema: {type: string}, description: The ID of the source model}
      responses:
        "200":
          description: The table
          content:
            application/json: {schema: {$ref: "#/components/schemas/DoseRates"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/sources:
    get:
      operationId: listSources
      tags: [Catalogues]
      summary: List TG-43 source models
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/SourcePage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/afterloaders:
    get:
      operationId: listAfterloaders
      tags: [Catalogues]
      summary: List afterloader profiles
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/AfterloaderPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/templates:
    get:
      operationId: listTemplates
      tags: [Catalogues]
      summary: List needle templates
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/TemplatePage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/importers:
    get:
      operationId: listImporters
      tags: [Catalogues]
      summary: List importer plugins
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/ImporterPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies:
    post:
      operationId: storeInstances
      tags: [DICOMweb]
      summary: Store instances (STOW-RS)
      description: >-
        Each part is stored or refused by itself. Sending an instance again is harmless; the same UID with other
        content is refused.
      x-scope: store
      requestBody: {$ref: "#/components/requestBodies/Instances"}
      responses:
        "200": {$ref: "#/components/responses/AllStored"}
        "202": {$ref: "#/components/responses/SomeStored"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "409": {$ref: "#/components/responses/NoneStored"}
        "400": {$ref: "#/components/responses/Malformed"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        "413": {$ref: "#/components/responses/TooLarge"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: searchStudies
      tags: [DICOMweb]
      summary: Search for studies (QIDO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Match"
      responses:
        "200": {$ref: "#/components/responses/Matches"}
        "204": {$ref: "#/components/responses/NoMatch"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/series:
    get:
      operationId: searchSeries
      tags: [DICOMweb]
      summary: Search for series (QIDO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Match"
      responses:
        "200": {$ref: "#/components/responses/Matches"}
        "204": {$ref: "#/components/responses/NoMatch"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/instances:
    get:
      operationId: searchInstances
      tags: [DICOMweb]
      summary: Search for instances (QIDO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Match"
      responses:
        "200": {$ref: "#/components/responses/Matches"}
        "204": {$ref: "#/components/responses/NoMatch"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}:
    post:
      operationId: storeStudyInstances
      tags: [DICOMweb]
      summary: Store instances of one study (STOW-RS)
      description: >-
        An instance of another study is refused.
      x-scope: store
      parameters:
        - $ref: "#/components/parameters/StudyUID"
      requestBody: {$ref: "#/components/requestBodies/Instances"}
      responses:
        "200": {$ref: "#/components/responses/AllStored"}
        "202": {$ref: "#/components/responses/SomeStored"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "409": {$ref: "#/components/responses/NoneStored"}
        "400": {$ref: "#/components/responses/Malformed"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        "413": {$ref: "#/components/responses/TooLarge"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: retrieveStudy
      tags: [DICOMweb]
      summary: Retrieve a study (WADO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/StudyUID"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Files"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/metadata:
    get:
      operationId: retrieveStudyMetadata
      tags: [DICOMweb]
      summary: Retrieve the attributes of a study (WADO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/StudyUID"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Metadata"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/series:
    get:
      operationId: searchStudySeries
      tags: [DICOMweb]
      summary: Search for the series of a study (QIDO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/StudyUID"
        - $ref: "#/components/parameters/Match"
      responses:
        "200": {$ref: "#/components/responses/Matches"}
        "204": {$ref: "#/components/responses/NoMatch"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/instances:
    get:
      operationId: searchStudyInstances
      tags: [DICOMweb]
      summary: Search for the instances of a study (QIDO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/StudyUID"
        - $ref: "#/components/parameters/Match"
      responses:
        "200": {$ref: "#/components/responses/Matches"}
        "204": {$ref: "#/components/responses/NoMatch"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/series/{series}:
    get:
      operationId: retrieveSeries
      tags: [DICOMweb]
      summary: Retrieve a series (WADO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/StudyUID"
        - $ref: "#/components/parameters/SeriesUID"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Files"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/series/{series}/metadata:
    get:
      operationId: retrieveSeriesMetadata
      tags: [DICOMweb]
      summary: Retrieve the attributes of a series (WADO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/StudyUID"
        - $ref: "#/components/parameters/SeriesUID"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Metadata"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/series/{series}/instances:
    get:
      operationId: searchSeriesInstances
      tags: [DICOMweb]
      summary: Search for the instances of a series (QIDO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/StudyUID"
        - $ref: "#/components/parameters/SeriesUID"
        - $ref: "#/components/parameters/Match"
      responses:
        "200": {$ref: "#/components/responses/Matches"}
        "204": {$ref: "#/components/responses/NoMatch"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/series/{series}/instances/{instance}:
    get:
      operationId: retrieveInstance
      tags: [DICOMweb]
      summary: Retrieve an instance (WADO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/StudyUID"
        - $ref: "#/components/parameters/SeriesUID"
        - $ref: "#/components/parameters/InstanceUID"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Files"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/series/{series}/instances/{instance}/metadata:
    get:
      operationId: retrieveInstanceMetadata
      tags: [DICOMweb]
      summary: Retrieve the attributes of an instance (WADO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/StudyUID"
        - $ref: "#/components/parameters/SeriesUID"
        - $ref: "#/components/parameters/InstanceUID"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Metadata"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/session:
    post:
      operationId: signIn
      tags: [Access]
      summary: Sign in
      description: |
        Trades a token for an HttpOnly, SameSite=Strict session cookie, which ends after 12 hours, with its token, or when the browser closes.
      x-scope: none
      security: []
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/SignIn"}}
      responses:
        "200":
          description: Who has signed in
          content:
            application/json: {schema: {$ref: "#/components/schemas/Session"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: getSession
      tags: [Access]
      summary: Who is calling
      x-scope: any
      responses:
        "200":
          description: The caller
          content:
            application/json: {schema: {$ref: "#/components/schemas/Session"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: signOut
      tags: [Access]
      summary: Sign out
      x-scope: none
      security: []
      responses:
        "204":
          description: The session, if there was one, has ended
        "403": {$ref: "#/components/responses/Forbidden"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/audit:
    get:
      operationId: listAudit
      tags: [Access]
      summary: Read the audit record, newest first
      description: |
        The database refuses to change or delete an entry. Entries name studies and plans by their ids and hold nothing about
        a patient, so they stay when a study is deleted.

        | Action | Recorded |
        |---|---|
        | `store`, `revise`, `withdraw`, `plan`, `choose`, `supersede`, `hold`, `analyse`, `deliver`, `stop`, `cancel`, `delete`, `sign_in`, `create_token`, `revoke_token` | In the transaction of the change itself |
        | `export` | Each download of an RT Plan, RT Dose or report, and each instance that arrives at a destination |
        | `delivery_refused`, `delivery_warning` | Each instance that a destination refuses for good, or stores with a warning |
        | `sign_in_failed` | Each unknown, revoked or expired token, and each DICOM caller that is turned away, with the caller's address. A node records 20 a minute; the log has them all |
        | `read`, `search`, `replan` | Before the answer; a repeat by the same actor within five minutes may be left out |
        | `backup`, `restore` | When it is complete |
      x-scope: admin
      parameters:
        - {name: study_id, in: query, schema: {type: string}, description: "Only the entries about this study"}
        - {name: actor, in: query, schema: {type: string}, description: "Only the entries of the token with this name"}
        - {name: action, in: query, schema: {type: string}, description: "Only the entries of this action, such as export"}
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/AuditPage"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /healthz:
    get:
      operationId: getHealth
      tags: [Operations]
      summary: Is the process alive
      x-scope: none
      security: []
      responses:
        "200":
          description: It is
          content:
            application/json: {schema: {$ref: "#/components/schemas/Health"}}
        default: {$ref: "#/components/responses/Problem"}
    head:
      operationId: probeHealth
      tags: [Operations]
      summary: Is the process alive, with no body
      x-scope: none
      security: []
      responses:
        "200": {description: It is}
  /readyz:
    get:
      operationId: getReadiness
      tags: [Operations]
      summary: Can the server take work
      x-scope: none
      security: []
      responses:
        "200":
          description: It can
          content:
            application/json: {schema: {$ref: "#/components/schemas/Health"}}
        "503": {$ref: "#/components/responses/Unavailable"}
        default: {$ref: "#/components/responses/Problem"}
    head:
      operationId: probeReadiness
      tags: [Operations]
      summary: Can the server take work, with no body
      x-scope: none
      security: []
      responses:
        "200": {description: It can}
        "503": {description: It cannot}
  /metrics:
    get:
      operationId: getMetrics
      tags: [Operations]
      summary: Prometheus metrics
      description: |
        The usual `go_` and `process_` metrics are there too. Figures from the database are the same on every node, so do not add them up.

        | Metric | Labels | Meaning |
        |---|---|---|
        | `dopsa_http_requests_total` | `route`, `status` | Requests answered; 499 is a caller who hung up |
        | `dopsa_http_request_duration_seconds` | `route` | A histogram of their times |
        | `dopsa_http_requests_in_flight` | | Requests under way |
        | `dopsa_jobs`, `dopsa_jobs_run_seconds` | `kind`, `status` | Jobs in the database, and how long they ran |
        | `dopsa_studies`, `dopsa_stored_bytes` | | What the database holds |
        | `dopsa_memory_reserved_bytes`, `dopsa_memory_budget_bytes` | | What this process's jobs have set aside, and may |
        | `dopsa_transfer_memory_reserved_bytes`, `dopsa_transfer_memory_budget_bytes` | | The same for its uploads and downloads |
        | `dopsa_build_info` | `version` | Always 1 |
      x-scope: read
      responses:
        "200":
          description: The text exposition format
          content:
            text/plain: {schema: {type: string}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/version:
    get:
      operationId: getVersion
      tags: [Operations]
      summary: The version of the software
      x-scope: any
      responses:
        "200":
          description: The version
          content:
            application/json: {schema: {$ref: "#/components/schemas/Version"}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
  /openapi.yaml:
    get:
      operationId: getContract
      tags: [Operations]
      summary: This document
      x-scope: any
      responses:
        "200":
          description: OpenAPI 3.0
          content:
            application/yaml: {schema: {type: object}}
        "401": {$ref: "#/components/responses/Unauthorized"}
        default: {$ref: "#/components/responses/Problem"}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: A token from `dopsa token create`.}
    basic: {type: http, scheme: basic, description: "Any user name, with a token as the password."}
    session: {type: apiKey, in: cookie, name: dopsa_session, description: Set by signing in.}
  parameters:
    Id: {name: id, in: path, required: true, schema: {type: string}, description: The `id` of what the path names before it}
    Name: {name: name, in: path, required: true, schema: {type: string}, description: The name of the protocol}
    Point: {name: point, in: path, required: true, schema: {type: integer}, description: The number of a point of the front}
    StudyUID: {name: study, in: path, required: true, schema: {type: string}, description: Study Instance UID}
    SeriesUID: {name: series, in: path, required: true, schema: {type: string}, description: Series Instance UID}
    InstanceUID: {name: instance, in: path, required: true, schema: {type: string}, description: SOP Instance UID}
    OfStudy: {name: study_id, in: query, schema: {type: string}, description: Only the plans of this study}
    OfPatient: {name: patient_id, in: query, schema: {type: string}, description: Only the plans of the patient with exactly this ID}
    InStatus: {name: status, in: query, schema: {$ref: "#/components/schemas/Status"}, description: Only the plans in this state}
    Limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 200, default: 50}, description: Items on a page}
    Cursor: {name: cursor, in: query, schema: {type: string}, description: The next_cursor of the page before}
    Wait:
      name: wait_s
      in: query
      schema: {type: number, format: double, minimum: 0, maximum: 3600, default: 0}
      description: Answer when the job has ended. After this many seconds, or when the server shuts down, the answer is the job as it stands.
    Accept:
      name: accept
      in: query
      schema: {type: string}
      description: Media types, in place of the Accept header. DICOMweb ignores parameters that it does not support.
    Charset: {name: charset, in: query, schema: {type: string}, description: JSON is always in UTF-8 and files stay as they are}
    InPlane: {name: plane, in: query, schema: {type: string, enum: [axial, coronal, sagittal], default: axial}, description: Which way to cut}
    Position: {name: position_mm, in: query, schema: {type: number, format: double}, description: Where the plane lies along its normal. The default is the middle of the target}
    Pixel: {name: pixel_mm, in: query, schema: {type: number, format: double, default: 0.5}, description: The spacing of the dose grid}
    Imported: {name: imported, in: query, schema: {type: boolean}, description: Show the dose of the imported plan}
    At: {name: at, in: query, schema: {type: string}, description: "The hour of treatment, such as 2026-03-31T09:30 in the server's zone. The default is the plan's treatment date, or when it was made"}
    ConsoleStrength: {name: console_strength_u, in: query, schema: {type: number, format: double}, description: The air-kerma strength that the console shows for that hour. Only the list of checks uses it}
    UnderPlan: {name: plan_id, in: query, schema: {type: string}, description: "The plan whose patient and frame of reference the images must have. The default is the study as it is now"}
    ImageSeriesUID: {name: series, in: query, schema: {type: string}, description: "The UID of a series of images. The default is the one that the contours were drawn on, or else the longest"}
    Window: {name: window, in: query, schema: {type: number, format: double}, description: "The width of the range from black to white, in the modality's units. The default is the series' own"}
    Level: {name: level, in: query, schema: {type: number, format: double}, description: The middle of the range from black to white}
    IdempotencyKey:
      name: Idempotency-Key
      in: header
      schema: {type: string, maxLength: 255}
      description: For a week, a repeat with the same key and token name returns what the first request made. Another request under that key gets 409.
    Match:
      name: match
      in: query
      style: form
      explode: true
      schema: {type: object, additionalProperties: {type: string}}
      description: >-
        Attributes to match, each as `Keyword=value` or `tag=value`, with wildcards, date ranges and UID lists.
        Also `limit` (1,000 rows at most), `offset`, `includefield`, `fuzzymatching`, `accept` and `charset`. What is not
        supported is ignored with a Warning header, unless it is meant to pick out a patient or is a misspelt key.
  headers:
    Location: {required: true, schema: {type: string}, description: Where to read it}
    Retry-After: {required: true, schema: {type: integer}, description: Seconds to wait}
    WWW-Authenticate: {required: true, schema: {type: string}}
  requestBodies:
    Files:
      required: true
      description: DICOM files, catheter files and zip archives of them. Form fields may have any name.
      content:
        multipart/form-data: {schema: {$ref: "#/components/schemas/Upload"}}
        application/zip: {schema: {type: string, format: binary}}
        application/dicom: {schema: {type: string, format: binary}}
        application/octet-stream: {schema: {type: string, format: binary}}
    Instances:
      required: true
      description: One whole DICOM file in each part, with `type="application/dicom"`.
      content:
        multipart/related: {schema: {type: string, format: binary}}
  responses:
    AllStored:
      description: Every part is stored, and listed in 00081199
      content: {application/dicom+json: {schema: {$ref: "#/components/schemas/Dataset"}}}
    SomeStored:
      description: Some parts are stored, and 00081198 and 0008119A list the others; or a part is stored but set aside, and has a Warning Reason
      content: {application/dicom+json: {schema: {$ref: "#/components/schemas/Dataset"}}}
    NoneStored:
      description: No part is stored
      content: {application/dicom+json: {schema: {$ref: "#/components/schemas/Dataset"}}}
    Matches:
      description: A row for each match. A Warning header says if more follow
      content: {application/dicom+json: {schema: {$ref: "#/components/schemas/Datasets"}}}
    NoMatch:
      description: Nothing matches
    Metadata:
      description: Every attribute but bulk data, for each instance
      content: {application/dicom+json: {schema: {$ref: "#/components/schemas/Datasets"}}}
    Files:
      description: One file in each part. A single instance comes bare if the Accept header asks for application/dicom
      content:
        multipart/related: {schema: {type: string, format: binary}}
        application/dicom: {schema: {type: string, format: binary}}
    Malformed:
      description: The request cannot be read
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Unauthorized:
      description: No valid token
      headers: {WWW-Authenticate: {$ref: "#/components/headers/WWW-Authenticate"}}
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Forbidden:
      description: The request is not allowed
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    NotFound:
      description: There is no such thing
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    NotAcceptable:
      description: The Accept header allows no form that is on offer
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Conflict:
      description: At odds with what is stored, or with the state of the job
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    TooLarge:
      description: A stated limit is passed
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Unusable:
      description: The input was read but cannot be used
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
          examples: {phantom: {$ref: "#/components/examples/UnknownTarget"}}
    Busy:
      description: The queue or the memory is full
      headers: {Retry-After: {$ref: "#/components/headers/Retry-After"}}
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Unavailable:
      description: The server cannot serve now
      headers: {Retry-After: {$ref: "#/components/headers/Retry-After"}}
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Problem:
      description: Any other refusal or failure, such as 400, 403, 415, 503 or 507
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
  examples:
    NewStudy:
      summary: curl http://127.0.0.1:8080/v1/studies -F file=@phantom/RS.dcm -F file=@phantom/RP.dcm
      value:
        id: 4d45b3ed-63bc-4cd4-aa37-791f98941374
        patient: {id: PHANTOM-1, name: Phantom^Prostate}
        files:
          - {id: 8c3cde7bb336, name: RS.dcm, kind: rtstruct, size_bytes: 175680, sha256: 8c3cde7bb3368f4b25ab140f9577ca987e5901c463d363a335f66799c068451d}
        structures:
          - {number: 1, name: Prostate, volume_cc: 34.609, role: target}
          - {number: 2, name: Urethra, volume_cc: 1.1801, role: urethra}
        catheters:
          - {channel: 1, dwell_positions: 11, total_time_s: 23.1, path_mm: [[-4.56, -13.79, 12.64], [-4.51, -13.72, 10.15]]}
        structure_sets:
          - {file_id: 8c3cde7bb336, label: Phantom, structures: []}
        implants:
          - {file_id: 463f7350f92c, label: Template, importer: rtplan, assumptions: [], catheters: [], total_time_s: 375.9, source: flexisource}
        warnings: []
        missing: []
    PlanRequest:
      summary: Optimize under a built-in protocol
      value:
        study_id: 4d45b3ed-63bc-4cd4-aa37-791f98941374
        protocol: gec-estro-2022
        structures: {target: Prostate}
    UnknownTarget:
      summary: The answer to a request for a plan that names "PTV" as the target
      value:
        type: about:blank
        title: Unprocessable Entity
        status: 422
        code: unknown_structure
        detail: 'no ROI named "PTV" encloses a volume; choose from "Prostate" (#1, 34.6 cc), "Urethra" (#2, 1.2 cc), "Rectum" (#3, 26.1 cc), "Bladder" (#4, 56.2 cc)'
        field: structures.target
        candidates:
          - {value: "#1", label: Prostate (34.6 cc)}
          - {value: "#2", label: Urethra (1.2 cc)}
        request_id: b05a044b-4964-4daa-b4d0-d34bc7e31a46
    FinishedPlan:
      summary: curl "http://127.0.0.1:8080/v1/plans/$plan?wait_s=600"
      value:
        id: bf9888e4-a04d-4bf2-bb4c-252403ed7962
        study_id: 4d45b3ed-63bc-4cd4-aa37-791f98941374
        kind: optimize
        label: gec-estro-2022
        status: succeeded
        progress: {stage: done, fraction: 1, coverage_percent: 87.93, iterations: 642, elapsed_s: 0.4}
        created_at: "2026-03-31T08:24:44Z"
        readiness: {level: no_objection, reasons: [], notes: [], not_checked: []}
        limits_met: true
        coverage_percent: 87.93
        metrics:
          - {role: target, structure: Prostate, metric: V100%, value: 87.93, unit: "%", uncertainty: 0.09, purpose: objective, verdict: reported}
          - {role: target, structure: Prostate, metric: V150%, value: 27.16, unit: "%", uncertainty: 0.12, purpose: limit, operator: <=, limit: 40, verdict: met}
        warnings: []
        assumptions: ["The source model is flexisource, as the imported file names it."]
        patient: {id: PHANTOM-1, name: Phantom^Prostate}
        inputs: []
        importer: rtplan
        prescription_gy: 15
        fractions: 1
        structures:
          - {number: 1, name: Prostate, volume_cc: 34.609, role: target}
        source:
          id: flexisource
          name: Flexisource HDR Ir-192
          isotope: Ir-192
          half_life_days: 73.827
          verified: true
          inferred: true
          air_kerma_strength_u: 40700
          date: "2025-01-06T09:00:00Z"
          reference_strength_u: 40700
          reference_date: "2025-01-06T09:00:00Z"
        settings: {end_caps: none, optimizer: hybrid, seed: 1, paper_model: false}
        channels:
          - channel: 1
            total_time_s: 26.4
            path_mm: [[-4.56, -13.79, 12.64], [-4.51, -13.72, 10.15]]
            dwells:
              - {position: 1, relative_mm: 5, position_mm: [-4.56, -13.79, 12.64], direction: [-0.0167, -0.0301, 0.9994], time_s: 6.5}
        total_time_s: 362.9
        total_reference_air_kerma_ugy: 4102.786
        software: {version: devel, kernels: avx2}
    UrethraDVH:
      summary: curl "http://127.0.0.1:8080/v1/plans/$plan/dvh?structure=urethra&bin_width_gy=5"
      value:
        plan_id: bf9888e4-a04d-4bf2-bb4c-252403ed7962
        kind: cumulative
        prescription_gy: 15
        bin_width_gy: 5
        end_caps: none
        structures:
          - name: Urethra
            role: urethra
            volume_cc: 1.1801
            points: 131072
            uncertainty_percent: 0.138
            dose_gy: [0, 5, 10, 15, 20]
            volume_percent: [100, 100, 87.81, 29.75, 0]
            metrics:
              - {role: urethra, structure: Urethra, metric: D10%, value: 15.24, unit: Gy, uncertainty: 0.001, purpose: limit, operator: <=, limit: 17, verdict: met}
  schemas:
    Upload:
      description: A form with one file in each part. The names of its fields do not matter.
      type: object
      properties:
        file: {type: array, items: {type: string, format: binary}, description: "The files, each with its file name."}
        blobs: {type: array, items: {}, description: "The same, for a TypeScript client whose generator takes binary data for text."}
    Problem:
      description: An RFC 9457 problem document. Programs should go by `code`, and show `detail`.
      type: object
      required: [type, title, status, code, detail, request_id]
      properties:
        type: {type: string, enum: ["about:blank"], description: "Always the same, since `code` tells the problems apart."}
        title: {type: string, description: The phrase of the status.}
        status: {type: integer, minimum: 400, maximum: 599, description: The HTTP status.}
        code: {allOf: [{$ref: "#/components/schemas/ErrorCode"}], description: Says which problem it is. It is stable across releases.}
        detail: {type: string, minLength: 1, description: The cause and the mend. It may quote the input.}
        file: {type: string, description: The name of the input at fault.}
        field: {type: string, description: 'The field or parameter that mends it, if one does. A dot goes one level down, as in "structures.target".'}
        candidates: {type: array, items: {$ref: "#/components/schemas/Candidate"}, description: "The values to choose from, where the request must choose."}
        request_id: {type: string, description: "As in the X-Request-Id header, the log and the audit record."}
    Health:
      description: The answer of a server that is well.
      type: object
      required: [status]
      properties:
        status: {type: string, enum: [ok], description: "Always the same, since trouble is answered with a problem."}
    Version:
      description: Which build the server is.
      type: object
      required: [version]
      properties:
        version: {type: string, description: The version of dopsa.}
    SignIn:
      description: Asks for a session.
      type: object
      additionalProperties: false
      required: [token]
      properties:
        token: {type: string, description: The token that the session stands for.}
    Session:
      description: Who is calling.
      type: object
      required: [name, scopes, tokens_required]
      properties:
        name: {type: string, description: "The name of the token, or local."}
        scopes: {type: array, items: {type: string, enum: [store, plan, read, admin]}, description: What the caller may do.}
        tokens_required: {type: boolean, description: False while no token was ever created.}
    Destination:
      description: An archive that plans can be sent to.
      type: object
      required: [name]
      properties:
        name: {type: string, description: What a request for a delivery calls it by.}
    DeliveryRequest:
      description: Asks for a plan to be sent.
      type: object
      additionalProperties: false
      required: [destination]
      properties:
        destination: {type: string, description: "A configured name, never a URL."}
    ProtocolChoice:
      description: The name of a protocol, the text of a protocol file as a string of several lines, or that file as an object.
      oneOf:
        - {type: string}
        - $ref: "#/components/schemas/InlineProtocol"
    Dataset:
      description: DICOM JSON (PS3.18, annex F). Its keys are tags of eight upper-case hex digits.
      type: object
      additionalProperties:
        type: object
        required: [vr]
        properties:
          vr: {type: string, pattern: "^[A-Z]{2}$", description: The value representation.}
          Value:
            description: The values; a person's name and an item of a sequence are objects, and an empty value is null.
            type: array
            minItems: 1
            items: {anyOf: [{type: string, nullable: true}, {type: number, format: double}, {type: object}]}
          InlineBinary: {type: string, format: byte, description: A binary value.}
    Datasets:
      description: A list of DICOM JSON objects.
      type: array
      minItems: 1
      items: {$ref: "#/components/schemas/Dataset"}
    # "go generate ./api" writes what follows from the Go types. A field may be added, never changed or removed.
    Study:
      description: Study says what a set of files holds and what it still lacks.
      type: object
      required: [patient, files, structures, catheters, structure_sets, implants, warnings, missing]
      properties:
        id: {type: string, description: 'Names the study in paths, and as `study_id` in a request for a plan.'}
        created_at: {type: string, format: date-time, description: When the server received its first file.}
        patient: {allOf: [{$ref: '#/components/schemas/Patient'}], description: Whose it is.}
        study_instance_uid: {type: string, description: The DICOM Study Instance UID.}
        files: {type: array, items: {$ref: '#/components/schemas/StudyFile'}, description: The files that plans can be made from.}
        set_aside: {type: array, items: {$ref: '#/components/schemas/SetAsideFile'}, description: 'The files that are kept with the study, but not planned from.'}
        structures: {type: array, items: {$ref: '#/components/schemas/Structure'}, description: The ROIs of its only structure set. Empty while there are several sets to choose from.}
        catheters: {type: array, items: {$ref: '#/components/schemas/Catheter'}, description: The catheters of its only implant. Empty while there are several implants to choose from.}
        structure_sets: {type: array, items: {$ref: '#/components/schemas/StructureSet'}, description: 'Every RT Structure Set, with its ROIs.'}
        implants: {type: array, items: {$ref: '#/components/schemas/Implant'}, description: Every set of catheters.}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: What a person should know of it. A client should always show these.}
        missing: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: Lists what another file or the request must supply before a plan can be optimized.}
    Patient:
      description: Patient identifies whose study or plan it is.
      type: object
      required: [id, name]
      properties:
        id: {type: string, description: The DICOM Patient ID.}
        name: {type: string, description: 'As in DICOM, such as "Family^Given".'}
        birth_date: {type: string, description: 'As in DICOM: YYYYMMDD.'}
        sex: {type: string, description: 'As in DICOM: M, F or O.'}
    StudyFile:
      description: StudyFile describes an input that a study uses.
      type: object
      required: [id, name, kind, size_bytes, sha256]
      properties:
        id: {type: string, description: The start of its `sha256`. A request chooses among files by it.}
        name: {type: string, description: The name that it arrived under.}
        kind: {allOf: [{$ref: '#/components/schemas/FileKind'}], description: What its content turned out to be.}
        size_bytes: {type: integer, description: Its size.}
        sha256: {type: string, description: 'The hash of its content, in hexadecimal.'}
        sop_instance_uid: {type: string, description: The SOP Instance UID of the DICOM file.}
        label: {type: string, description: The label that the file gives itself.}
    FileKind:
      description: 'What an input turned out to be. `catheters`: JSON, CSV or a site plugin''s format.'
      type: string
      enum: [rtstruct, rtplan, rtdose, catheters]
    SetAsideFile:
      description: A file that does not fit the rest of its study, or that a user has withdrawn.
      type: object
      required: [file, reason]
      properties:
        file: {allOf: [{$ref: '#/components/schemas/StudyFile'}], description: The file that is not planned from.}
        reason: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why it is not.}
    Notice:
      description: A warning, or something that a study lacks. The message may quote the user's data.
      type: object
      required: [code, message]
      properties:
        code: {allOf: [{$ref: '#/components/schemas/NoticeCode'}], description: 'Says which it is. Programs should go by this, and show the message.'}
        message: {type: string, description: 'The cause and the mend, for people.'}
    Structure:
      description: An ROI that encloses a volume.
      type: object
      required: [number, name, volume_cc]
      properties:
        number: {type: integer, description: 'Its ROI Number, which a request writes as "#3". It is 0 for a derived structure.'}
        name: {type: string, description: 'The name of its ROI, or of the derived structure.'}
        volume_cc: {type: number, format: double, description: The volume of the structure.}
        role: {type: string, description: 'What it stands for, such as "target" or "urethra": proposed in a study, and settled in a plan.'}
        candidate_for: {type: string, description: 'Names a role that this ROI and others fit alike, so that the request must choose.'}
        in_target: {type: boolean, description: 'Says that most of it lies inside a plan''s target, so that it is no organ to keep dose or needles out of.'}
        formula: {type: string, description: 'How a plan''s derived structure is made from ROIs, by their numbers, as in "#1 + 3 mm - #4".'}
    Catheter:
      description: Catheter summarises one channel of an implant.
      type: object
      required: [channel, dwell_positions, total_time_s, path_mm]
      properties:
        channel: {type: integer, description: The number of the channel.}
        socket: {type: string, description: 'Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.'}
        name: {type: string, description: The name of its applicator or its ROI.}
        channel_length_mm: {type: number, format: double, description: 'The length of the channel, if the files give it.'}
        dwell_positions: {type: integer, description: How many positions its file lists; 0 for a bare path.}
        total_time_s: {type: number, format: double, description: The sum of its dwell times.}
        path_mm: {type: array, items: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3}, description: 'The points of its path, tip first, or its dwell positions where it has no path.'}
    StructureSet:
      description: One RT Structure Set of a study.
      type: object
      required: [file_id, label, structures]
      properties:
        file_id: {type: string, description: 'The `id` of its file, which a request gives as `structure_set`.'}
        label: {type: string, description: Its Structure Set Label.}
        structures: {type: array, items: {$ref: '#/components/schemas/Structure'}, description: Its ROIs that enclose a volume.}
    Implant:
      description: 'One set of catheters of a study: an RT Plan, a catheter file, or a structure set''s paths.'
      type: object
      required: [file_id, label, importer, assumptions, catheters, total_time_s]
      properties:
        file_id: {type: string, description: 'The `id` of its file, which a request gives as `implant`.'}
        label: {type: string, description: The label that its file gives it.}
        importer: {type: string, description: The name of the importer that read it.}
        assumptions: {type: array, items: {type: string}, description: 'What was taken for granted, in sentences for people.'}
        catheters: {type: array, items: {$ref: '#/components/schemas/Catheter'}, description: Its channels.}
        total_time_s: {type: number, format: double, description: The sum of its dwell times. It is above zero if there is a plan to check.}
        prescription_gy: {type: number, format: double, description: 'The dose of one fraction, if its RT Plan states one.'}
        fractions: {type: integer, description: 'The number of fractions, if its RT Plan states one.'}
        source: {type: string, description: 'The ID of the source model, if the file names one beyond doubt.'}
        air_kerma_strength_u: {type: number, format: double, description: 'The strength of the source, in U (µGy m²/h), if the file gives it.'}
        source_date: {type: string, format: date-time, description: When the source had that strength.}
        error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why it cannot be used.}
    Plan:
      description: A set of dwell times with its verified figures and all that is needed to reproduce it.
      type: object
      required: [id, kind, label, status, progress, created_at, patient, inputs, importer, assumptions, warnings, prescription_gy, fractions, structures, source, settings, limits_met, metrics, channels, total_time_s, total_reference_air_kerma_ugy, software]
      properties:
        id: {type: string, description: 'Names the plan in paths, and as `parent_id` in a request.'}
        study_id: {type: string, description: The study that it belongs to.}
        parent_id: {type: string, description: The plan that this one was made from.}
        kind: {allOf: [{$ref: '#/components/schemas/Kind'}], description: Where its dwell times come from.}
        label: {type: string, description: Its name for people.}
        status: {allOf: [{$ref: '#/components/schemas/Status'}], description: Where the job stands.}
        progress: {allOf: [{$ref: '#/components/schemas/Progress'}], description: How far the job has come.}
        error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why the job failed or was cancelled.}
        created_at: {type: string, format: date-time, description: When it was asked for.}
        started_at: {type: string, format: date-time, description: When the job started; absent while it is queued.}
        finished_at: {type: string, format: date-time, description: When the job ended; absent until then.}
        superseded: {allOf: [{$ref: '#/components/schemas/Supersession'}], description: Present once a later or a withdrawn file has outdated the plan.}
        readiness: {allOf: [{$ref: '#/components/schemas/Readiness'}], description: 'Says whether anything speaks against treating with the plan, as far as is known when it is read.'}
        delivery_held: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: Says why a hands-free plan was not sent to its destinations. A person may still send it.}
        patient: {allOf: [{$ref: '#/components/schemas/Patient'}], description: Whose it is.}
        study_instance_uid: {type: string, description: The DICOM Study Instance UID.}
        inputs: {type: array, items: {$ref: '#/components/schemas/StudyFile'}, description: The files that it was made from.}
        importer: {type: string, description: The name of the importer that read the catheters.}
        assumptions: {type: array, items: {type: string}, description: 'What was taken for granted, in sentences for people.'}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: What a person should know of it. A client should always show these.}
        protocol: {allOf: [{$ref: '#/components/schemas/Protocol'}], description: The prescription and limits that it is judged by. Absent from a check that was given none.}
        prescription_gy: {type: number, format: double, description: The dose prescribed for one fraction. It is 0 only in a check that knows none.}
        fractions: {type: integer, description: How many fractions are prescribed.}
        course: {allOf: [{$ref: '#/components/schemas/Course'}], description: 'Its place in the whole treatment, if it has bounds in EQD2 or earlier plans.'}
        structures: {type: array, items: {$ref: '#/components/schemas/Structure'}, description: 'The structures that have a role or lie near the implant; in a check, all.'}
        source: {allOf: [{$ref: '#/components/schemas/PlanSource'}], description: The source that its times hold for.}
        dates: {allOf: [{$ref: '#/components/schemas/Dates'}], description: The dates of the treatment and of the imported plan.}
        afterloader: {allOf: [{$ref: '#/components/schemas/Afterloader'}], description: The limits of the unit that it is made for. Absent from a check that was given none.}
        settings: {allOf: [{$ref: '#/components/schemas/Settings'}], description: The options that it was made with.}
        request: {allOf: [{$ref: '#/components/schemas/Request'}], description: Has the options and aims that were asked of this plan and of those that it comes from. A plan that is made from this one repeats them. Plans of earlier releases lack it.}
        coverage_percent: {type: number, format: double, description: 'The verified value of what the protocol maximises, by default the target''s V100.'}
        limits_met: {type: boolean, description: 'True when the plan has succeeded and no hard limit is breached or unmet. It is false until then, so read `status` first.'}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}, description: 'The protocol''s figures and the usual ones, each with its verdict.'}
        scorecard: {allOf: [{$ref: '#/components/schemas/Scorecard'}], description: 'The figures that a physicist looks at, whether or not the protocol names them.'}
        ceilings: {allOf: [{$ref: '#/components/schemas/Ceilings'}], description: 'What dopsa''s own ceilings cost in coverage, if the plan was optimized under them.'}
        sparing: {allOf: [{$ref: '#/components/schemas/Sparing'}], description: 'What coverage was spent on lowering the dose, if the plan was spared.'}
        improvement: {allOf: [{$ref: '#/components/schemas/Improvement'}], description: 'The gain over the imported plan, if the request had `improve`.'}
        robust: {allOf: [{$ref: '#/components/schemas/Robust'}], description: 'How it fares under errors, if it was optimized with `robust_percent`.'}
        channels: {type: array, items: {$ref: '#/components/schemas/Channel'}, description: 'Its catheters, with their dwell positions and times.'}
        total_time_s: {type: number, format: double, description: The sum of its dwell times.}
        total_reference_air_kerma_ugy: {type: number, format: double, description: 'The total reference air kerma (TRAK): the strength times the total time, in µGy at 1 m.'}
        optimization: {allOf: [{$ref: '#/components/schemas/Optimization'}], description: 'How the optimizer ran, in an optimized plan.'}
        check: {allOf: [{$ref: '#/components/schemas/Check'}], description: 'The comparison with the planning system''s doses, in a check.'}
        sampling: {allOf: [{$ref: '#/components/schemas/Sampling'}], description: 'Names the points that an edit is verified on. They are its parent''s, so that only the edit moves a figure.'}
        rtplan_uid: {type: string, description: 'The SOP Instance UID of the exported RT Plan or, in a check, of the imported one.'}
        software: {allOf: [{$ref: '#/components/schemas/Software'}], description: The build that made it.}
    Kind:
      description: 'Kind says where a plan''s dwell times come from. `optimize`: From the optimizer. `check`: From the imported plan, as they are. `edit`: From the parent plan, with the request''s changes.'
      type: string
      enum: [optimize, check, edit]
    Status:
      description: Where a plan or another job stands.
      type: string
      enum: [queued, running, succeeded, failed, cancelled]
    Progress:
      description: A snapshot of a running job.
      type: object
      required: [stage, fraction, coverage_percent, iterations, elapsed_s]
      properties:
        stage: {type: string, description: 'What the job is doing, in a word or two for people.'}
        fraction: {type: number, format: double, description: 'An estimate of how much is done, from 0 to 1.'}
        coverage_percent: {type: number, format: double, description: The best so far on the optimizer's own points. It is not a verified figure.}
        iterations: {type: integer, description: The optimizer's iterations so far.}
        elapsed_s: {type: number, format: double, description: How long the job has run.}
    Supersession:
      description: Supersession says why a plan is no longer the answer for its study.
      type: object
      required: [at, reason]
      properties:
        at: {type: string, format: date-time, description: When the plan was outdated.}
        by_plan_id: {type: string, description: The plan that has taken its place. Absent while there is none.}
        reason: {type: string, description: 'What outdated it, for people.'}
    Readiness:
      description: The one judgement of a plan, from all that is known of it now.
      type: object
      required: [level, reasons, notes, not_checked]
      properties:
        level: {allOf: [{$ref: '#/components/schemas/ReadinessLevel'}], description: The gravest level among the reasons.}
        reasons: {type: array, items: {$ref: '#/components/schemas/Reason'}, description: 'All that speaks against the plan, the gravest first.'}
        notes: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: 'Worth knowing, but raise no doubt.'}
        not_checked: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: Says what the judgement could not look at. None of it counts as passed.}
    ReadinessLevel:
      description: 'ReadinessLevel says whether anything that we check speaks against treating with a plan. `no_objection`: Which is no approval.'
      type: string
      enum: [no_objection, needs_review, not_for_treatment]
    Reason:
      description: One doubt about a plan.
      type: object
      required: [level, code, message]
      properties:
        level: {allOf: [{$ref: '#/components/schemas/ReadinessLevel'}], description: What this reason alone makes of the plan.}
        code: {allOf: [{$ref: '#/components/schemas/NoticeCode'}], description: Says which warning it is.}
        message: {type: string, description: 'The cause and the mend, for people.'}
    Protocol:
      description: A prescription with its limits and goals, as a protocol file states them. A line is "ROLE METRIC <=|>= VALUE UNIT", such as "rectum D2cc <= 10 Gy".
      type: object
      required: [name, prescription_gy, fractions, maximize, limits, goals]
      properties:
        name: {type: string, description: 'What a request calls it by, and the default label of its plans.'}
        description: {type: string, description: What it is for.}
        citation: {type: string, description: Where its figures were published.}
        confirmation: {type: string, description: How well the figures are confirmed.}
        prescription_gy: {type: number, format: double, description: The dose prescribed for one fraction.}
        fractions: {type: integer, description: How many fractions are prescribed. The default is 1.}
        maximize: {type: string, description: 'The share of the target''s volume to maximise, by default "target V100%". Empty beside `priorities`.'}
        limits: {type: array, items: {type: string}, description: 'Lines that a plan must meet, such as "rectum D2cc <= 10 Gy".'}
        priorities: {type: array, items: {type: string}, description: 'Aims in their order. Each is reached, or approached as far as the limits and the earlier ones allow, and then held.'}
        goals: {type: array, items: {type: string}, description: 'Lines that are reported, and never enforced.'}
        max_dwell_ratio: {type: number, format: double, description: The largest ratio of two neighbouring dwell times. By default there is no bound.}
        dwell_margin_mm: {type: number, format: double, description: 'How far outside the target positions along a path are active too, from 0 to 10. The default is 3.'}
        dwell_clearance_mm: {type: number, format: double, description: 'How far positions outside the target keep from the urethra, the rectum and the bladder. The default is 3.'}
        ceilings: {type: boolean, description: Whether to hold dopsa's own bounds on what the protocol leaves unsaid. By default a plan with sparing does.}
        structures: {type: object, additionalProperties: {type: string}, description: 'Derives roles from others, from left to right, as in "ctv": "target + 3 mm - rectum".'}
        earlier_course: {allOf: [{$ref: '#/components/schemas/EarlierCourse'}], description: Counts towards each bound in "Gy EQD2".}
        alpha_beta_gy: {type: object, additionalProperties: {type: number, format: double}, description: The α/β of each role. The default is 1.5 for the target and 3 for an organ.}
        sparing: {type: boolean, description: 'Lowers the dose that coverage does not need. Unless it is false, the hybrid optimizer does so.'}
        sparing_points: {type: number, format: double, description: 'The coverage that sparing may spend, in percentage points. The default is 0.3.'}
        sparing_above_percent: {type: number, format: double, description: The coverage above which sparing may spend all. The default is 99.}
        robust_percent: {type: number, format: double, description: 'The share of the error scenarios in which each upper limit must hold, from 50 to 99.'}
        optional_roles: {type: array, items: {type: string}, description: 'May be absent from a study, with a warning, as the bladder and other minor organs may.'}
        paper_points: {type: object, additionalProperties: {type: integer}, description: 'How many points each role is calculated on, when a request has `paper_model`.'}
    EarlierCourse:
      description: External beam before the implant. It is taken as uniform over every structure.
      type: object
      required: [dose_gy, fractions]
      properties:
        dose_gy: {type: number, format: double, description: The dose of all its fractions together.}
        fractions: {type: integer, description: How many fractions it had.}
    Course:
      description: Course places a plan in the whole treatment, for its bounds in EQD2.
      type: object
      required: [fractions]
      properties:
        fractions: {type: integer, description: How many fractions this plan is taken to be given for.}
        earlier_fractions: {type: array, items: {$ref: '#/components/schemas/EarlierFraction'}, description: What the patient's earlier plans gave.}
    EarlierFraction:
      description: EarlierFraction holds what an earlier plan gave in one fraction.
      type: object
      required: [plan_id, label, doses]
      properties:
        plan_id: {type: string, description: The earlier plan.}
        label: {type: string, description: Its label.}
        doses: {type: array, items: {$ref: '#/components/schemas/EarlierDose'}, description: Its value of each metric that has a bound in EQD2.}
        volumes: {type: array, items: {$ref: '#/components/schemas/EarlierVolume'}, description: What its roles stood for. Plans of earlier releases lack this.}
        structure_set_id: {type: string, description: The file ID of the structure set that `volumes` are of.}
    EarlierDose:
      description: One dose metric of an earlier fraction.
      type: object
      required: [role, metric, dose_gy]
      properties:
        role: {type: string, description: 'What the structure stands for, such as "target" or "urethra"; empty or absent if it has no role.'}
        metric: {type: string, description: 'The dose-volume metric, such as "D2cc" or "V100%".'}
        dose_gy: {type: number, format: double, description: Its value in that one fraction.}
    EarlierVolume:
      description: What a role stood for in an earlier fraction.
      type: object
      required: [role, name, volume_cc, rois]
      properties:
        role: {type: string, description: 'What the structure stands for, such as "target" or "urethra"; empty or absent if it has no role.'}
        name: {type: string, description: The name of the structure.}
        volume_cc: {type: number, format: double, description: The volume of the structure.}
        rois: {type: string, description: 'Its ROI''s number, as in "#3", or its formula over such numbers.'}
        definition: {type: string, description: 'A derived role''s formula, written out down to the contoured roles.'}
    PlanSource:
      description: The source that a plan's times hold for.
      type: object
      required: [id, name, isotope, half_life_days, verified, inferred, air_kerma_strength_u, date, reference_strength_u, reference_date]
      properties:
        id: {type: string, description: 'The ID of its model, as /v1/sources lists them.'}
        name: {type: string, description: The name of its model.}
        isotope: {type: string, description: The isotope of the source.}
        half_life_days: {type: number, format: double, description: The half-life that the source is decayed by.}
        verified: {type: boolean, description: True if the model's data were compared with a published QA table.}
        inferred: {type: boolean, description: 'True if the model was told from a name in the imported plan, and not by the request.'}
        data_sha256: {type: string, description: 'Identifies the numbers of a site''s source, so that the plan is never recalculated with others.'}
        air_kerma_strength_u: {type: number, format: double, description: 'The strength that the dwell times hold for, in U (µGy m²/h).'}
        date: {type: string, format: date-time, description: When the source has that strength.}
        reference_strength_u: {type: number, format: double, description: 'The strength as it was given, before decay to a treatment date.'}
        reference_date: {type: string, format: date-time, description: When the source had `reference_strength_u`.}
    Dates:
      description: Dates place a plan in time. Plans of earlier releases have none.
      type: object
      properties:
        treatment: {type: string, format: date-time, description: 'The time of treatment, as the request or the parent plan gave it.'}
        imported_plan: {type: string, format: date-time, description: When the imported RT Plan says that it was made.}
        files_zone: {type: string, description: 'The time zone that the imported files name, such as UTC+10:00.'}
    Afterloader:
      description: Afterloader holds the limits of a treatment unit.
      type: object
      required: [name, channels, positions_per_channel, time_resolution_s, min_dwell_s, max_dwell_s]
      properties:
        name: {type: string, description: What a request calls it by.}
        description: {type: string, description: Which unit it stands for.}
        channels: {type: integer, description: How many channels it has.}
        positions_per_channel: {type: integer, description: The most dwell positions in one channel.}
        time_resolution_s: {type: number, format: double, description: The step of the afterloader's timer.}
        min_dwell_s: {type: number, format: double, description: The shortest time of a position that is used.}
        max_dwell_s: {type: number, format: double, description: The longest time of a position.}
    Settings:
      description: The options that a plan was made with, defaults filled in.
      type: object
      required: [end_caps, seed, paper_model]
      properties:
        end_caps: {allOf: [{$ref: '#/components/schemas/EndCaps'}], description: How far structures reach past their outer contours.}
        step_mm: {type: number, format: double, description: 'The step between dwell positions, where they were placed along paths.'}
        tip_last: {type: boolean, description: True if the catheter paths were read as ending at their tips.}
        optimizer: {allOf: [{$ref: '#/components/schemas/Optimizer'}], description: The optimizer that found the times; absent from a check and an edit.}
        seed: {type: integer, format: int64, description: The start of the optimizer's random numbers.}
        time_limit_s: {type: number, format: double, description: 'The longest that the search was allowed, if that was limited.'}
        max_iterations: {type: integer, description: 'The most iterations that the search was allowed, if they were limited.'}
        paper_model: {type: boolean, description: 'True if it was optimized on the protocol''s own point counts with no repair, so that limits may break.'}
        dwell_margin_mm: {type: number, format: double, description: How far outside the target positions along a path are active too.}
        dwell_clearance_mm: {type: number, format: double, description: 'How far positions outside the target keep from the urethra, the rectum and the bladder.'}
        ceilings: {type: boolean, description: 'Says that the optimizer held dopsa''s ceilings, as far as the limits and priorities allowed.'}
        sparing: {type: boolean, description: Says that the optimizer lowered the dose that coverage did not need.}
        improve: {type: boolean, description: Says that the imported plan's scorecard bounds this plan.}
        robust_percent: {type: number, format: double, description: The share of the error scenarios in which each upper limit is to hold.}
        robust_errors: {allOf: [{$ref: '#/components/schemas/ErrorSet'}], description: The sizes of the errors in the scenarios of `robust_percent`.}
        imported_times: {type: boolean, description: 'Says that an edit''s times come from the imported plan, and not from our optimizer.'}
        omitted_roles: {type: array, items: {type: string}, description: The roles that the request set to "none". A plan made from this one omits them too.}
        derived_from: {type: object, additionalProperties: {type: string}, description: 'Keeps the choice behind a role whose structure is derived: the ROI that its formula starts from, or what the request gave it in place of that.'}
    Request:
      description: Request asks for a plan. With a parent, whatever it leaves empty is taken from the parent.
      type: object
      properties:
        study_id: {type: string, description: The study to plan. A request with `parent_id` needs none.}
        parent_id: {type: string, description: 'A finished plan to start from, which itself never changes.'}
        kind: {allOf: [{$ref: '#/components/schemas/Kind'}], description: 'Where the dwell times come from. The default is "edit" if `dwell_times` are given, and "optimize" otherwise.'}
        label: {type: string, description: 'A name for the plan, on one line. The default is the protocol''s name.'}
        protocol: {allOf: [{$ref: '#/components/schemas/ProtocolChoice'}], description: 'The prescription and the limits. A check, and a request with `improve`, need none.'}
        prescription_gy: {type: number, format: double, description: 'The dose of one fraction, for a check or an improvement with no protocol, where the imported plan states none.'}
        structures: {type: object, additionalProperties: {type: string}, description: 'Maps a role to an ROI''s name, to "#" and its number, to a role that the protocol derives, or to "none".'}
        end_caps: {allOf: [{$ref: '#/components/schemas/EndCaps'}], description: How far structures reach past their outer contours. The default is "none".}
        earlier_plan_ids: {type: array, items: {type: string}, description: 'Name a finished plan for each fraction that the patient has had. Their doses count towards the protocol''s bounds in EQD2, metric by metric.'}
        structure_set: {type: string, description: 'Chooses among several structure sets, by the file''s ID, SOP Instance UID, name or label.'}
        implant: {type: string, description: 'Chooses among several RT Plans or catheter files, by the file''s ID, SOP Instance UID, name or label.'}
        reference_dose: {type: string, description: 'Chooses the RT Dose that a check compares with, by the file''s ID, SOP Instance UID, name or label, or "none".'}
        source: {type: string, description: 'The ID of a source model, as /v1/sources lists them. It is needed unless the files name the model beyond doubt.'}
        air_kerma_strength_u: {type: number, format: double, description: 'The strength of the source, in U (µGy m²/h). The default is the imported plan''s.'}
        source_date: {type: string, description: 'When the source has that strength: RFC 3339, or a date with an optional time by the site''s clock, such as 2026-03-31T09:30.'}
        treatment_date: {type: string, description: 'The time to which the source is decayed before the dwell times are found, written like `source_date`.'}
        afterloader: {type: string, description: 'The name of a profile, as /v1/afterloaders lists them. The default is the site''s.'}
        step_mm: {type: number, format: double, description: 'The step between dwell positions along catheter paths, from 0.5 to 50; default 2.5. Positions that an RT Plan lists are kept.'}
        tip_last: {type: boolean, description: Says that each catheter path ends at its tip. By default it starts there.}
        dwell_margin_mm: {type: number, format: double, description: 'How far outside the target positions along a path are active too, from 0 to 10. The default is the protocol''s, or else 3; it is 0 with `paper_model`, and where `switch_off` has the number of a position.'}
        dwell_clearance_mm: {type: number, format: double, description: 'How far positions outside the target keep from the urethra, the rectum and the bladder. The default is the protocol''s, or else 3.'}
        optimizer: {allOf: [{$ref: '#/components/schemas/Optimizer'}], description: Which optimizer finds the times. The default is "hybrid".}
        seed: {type: integer, format: int64, description: 'Starts the optimizer''s random numbers, so that a plan can be repeated. The default is 1.'}
        time_limit_s: {type: number, format: double, description: 'Ends the search after this many seconds, and keeps the best plan so far.'}
        max_iterations: {type: integer, description: 'Ends the search after this many iterations, and keeps the best plan so far.'}
        paper_model: {type: boolean, description: 'Optimizes on the protocol''s own point counts with no repair, so limits may break.'}
        no_sparing: {type: boolean, description: 'Optimizes coverage alone, and leaves the dose that no limit names as it falls.'}
        no_ceilings: {type: boolean, description: Lets the optimizer pass dopsa's ceilings. A plan that does so still needs review.}
        improve: {type: boolean, description: 'Asks for more coverage than the imported plan has, with no line of its scorecard worse. It needs no protocol; one that is given adds its limits.'}
        robust_percent: {type: number, format: double, description: 'The share of the error scenarios in which each upper limit must hold, from 50 to 99. It takes the place of the protocol''s.'}
        robust_errors: {allOf: [{$ref: '#/components/schemas/ErrorSet'}], description: The sizes of the errors in the scenarios of `robust_percent`. The default is "default".}
        dwell_times: {type: array, items: {$ref: '#/components/schemas/DwellTime'}, description: The times that an edit sets by hand. The other positions keep the parent's.}
        switch_off: {type: array, items: {$ref: '#/components/schemas/DwellRef'}, description: Channels or dwell positions that get no time.}
        switch_on: {type: array, items: {$ref: '#/components/schemas/DwellRef'}, description: 'Channels or dwell positions to use again, of those that the parent has switched off.'}
        gamma: {allOf: [{$ref: '#/components/schemas/GammaCriteria'}], description: The tolerances of a check's comparison with the RT Dose.}
    DwellTime:
      description: DwellTime sets the time of one dwell position.
      type: object
      required: [channel, position, time_s]
      properties:
        channel: {type: integer, description: The number of the channel.}
        position: {type: integer, description: 'The number of the dwell position, which counts from 1 within its channel, tip first.'}
        time_s: {type: number, format: double, description: The dwell time.}
    DwellRef:
      description: DwellRef names a dwell position of a plan or, with no position, a whole channel.
      type: object
      required: [channel]
      properties:
        channel: {type: integer, description: The number of the channel.}
        position: {type: integer, description: 'Counts from 1 within the channel, tip first. Without it, the whole channel is meant.'}
    GammaCriteria:
      description: The tolerances of a check's local gamma test. The defaults are 2 % and 1 mm.
      type: object
      properties:
        dose_percent: {type: number, format: double, description: 'The tolerance in dose, in percent of the local dose.'}
        distance_mm: {type: number, format: double, description: The tolerance in distance.}
    Metric:
      description: One dose-volume figure, from verification points that the optimizer never saw.
      type: object
      required: [structure, metric, value, unit, uncertainty, purpose, verdict]
      properties:
        role: {type: string, description: 'What the structure stands for, such as "target" or "urethra"; empty or absent if it has no role.'}
        structure: {type: string, description: The name of the structure.}
        metric: {type: string, description: 'Such as "D2cc" or "V100%". It is no key: one structure may have it in two units, or with two bounds.'}
        value: {type: number, format: double, nullable: true, description: 'The figure, in `unit`; null where it is not evaluated.'}
        unit: {allOf: [{$ref: '#/components/schemas/Unit'}], description: 'The unit of `value`, `uncertainty` and `limit`.'}
        uncertainty: {type: number, format: double, description: An upper estimate of the standard error that sampling leaves; 0 for a maximum and a minimum.}
        purpose: {allOf: [{$ref: '#/components/schemas/Purpose'}], description: Why it is listed.}
        operator: {allOf: [{$ref: '#/components/schemas/Operator'}], description: Which way `limit` bounds it.}
        limit: {type: number, format: double, description: 'The bound, if the protocol sets one.'}
        verdict: {allOf: [{$ref: '#/components/schemas/Verdict'}], description: How `value` compares with `limit`.}
        eqd2: {allOf: [{$ref: '#/components/schemas/CourseDose'}], description: Present for a bound on the whole course. Then `value` and `limit` are the dose of one fraction.}
        stopped_by: {type: string, description: Says what kept an optimized plan from reaching a priority.}
    Purpose:
      description: 'Purpose says why a metric is listed. `objective`: What the protocol maximises. `limit`: Hard. `priority`: An aim that is approached as far as the limits and earlier priorities allow. `guide`: A limit on the shell, which needles cross: it steers and cannot hold. `goal`: Reported, never enforced. `report`: No bound.'
      type: string
      enum: [objective, limit, priority, guide, goal, report]
    Verdict:
      description: 'Verdict compares a metric with its bound. `breached`: An upper limit is passed. `unmet`: A lower limit, a priority or a goal is not reached. `guide`: Not judged. `not_evaluated`: The structure is absent, or smaller than the metric''s volume. `reported`: There is no bound.'
      type: string
      enum: [met, breached, unmet, guide, not_evaluated, reported]
    CourseDose:
      description: A metric and its bound over the whole course, in Gy EQD2.
      type: object
      required: [value_gy, limit_gy, earlier_gy, alpha_beta_gy, fractions]
      properties:
        value_gy: {type: number, format: double, nullable: true, description: The metric over the whole course; null where it is not evaluated.}
        limit_gy: {type: number, format: double, description: The bound on the whole course.}
        earlier_gy: {type: number, format: double, description: The part of the value that the earlier course and plans gave.}
        alpha_beta_gy: {type: number, format: double, description: The α/β that it was converted with.}
        fractions: {type: integer, description: How many fractions of this plan are counted.}
    Scorecard:
      description: Scorecard holds the figures that a physicist looks at, whether or not the protocol names them. Doses are in percent of the prescription.
      type: object
      required: [strength_u, lines]
      properties:
        strength_u: {type: number, format: double, description: 'The source strength that the times are scaled to, so that plans of different days compare.'}
        lines: {type: array, items: {$ref: '#/components/schemas/ScorecardLine'}, description: Its figures.}
    ScorecardLine:
      description: One figure of a scorecard. All of its values are in its unit, and from the same points.
      type: object
      required: [name, value, unit]
      properties:
        role: {type: string, description: 'The role of its structure. Absent from the whole implant, a point, and an ROI with none.'}
        structure: {type: string, description: The name of its structure or of its dose point.}
        name: {type: string, description: 'What is measured, such as "D2cc" or "Longest dwell".'}
        value: {type: number, format: double, description: This plan's figure.}
        unit: {type: string, description: 'The unit of all its values: "%", "cc" or "s".'}
        higher_is_better: {type: boolean, description: True of the coverage of the target and of lesions.}
        holds_source: {type: boolean, description: 'Marks the maximum of an organ with a dwell position in it, which says nothing about the plan.'}
        unspared: {type: number, format: double, description: The figure before sparing.}
        imported: {type: number, format: double, description: The figure in the plan that this one improves on.}
        customary: {type: number, format: double, description: 'The value above which dopsa warns. It is an assumption, and no guideline''s limit.'}
        ceiling: {type: number, format: double, description: Dopsa's own bound on a figure that the protocol leaves unsaid. A plan that is above it needs review.}
        above_ceiling: {type: boolean, description: True if `value` is above `ceiling`.}
        change: {allOf: [{$ref: '#/components/schemas/Change'}], description: 'How the value compares with the imported plan''s or, in a comparison, the other plan''s. Absent where that means nothing.'}
    Ceilings:
      description: Ceilings says what coverage it cost to hold dopsa's ceilings. Its figures are absent if the search was cut short before it had measured them.
      type: object
      properties:
        without_coverage_percent: {type: number, format: double, description: 'The verified coverage that the plan could have had without them, before sparing.'}
        cost_points: {type: number, format: double, description: 'The coverage that they cost, in percentage points.'}
    Sparing:
      description: Sparing says what coverage was spent on lowering the dose.
      type: object
      required: [unspared_coverage_percent, spent_points]
      properties:
        unspared_coverage_percent: {type: number, format: double, description: The verified coverage that the plan could have had.}
        spent_points: {type: number, format: double, description: 'The coverage that was spent, in percentage points.'}
    Improvement:
      description: Improvement sets a plan beside the imported plan that it improves on.
      type: object
      required: [imported_coverage_percent, gain_points]
      properties:
        imported_coverage_percent: {type: number, format: double, description: The coverage of the imported plan.}
        gain_points: {type: number, format: double, description: 'This plan''s coverage less that, in percentage points.'}
    Robust:
      description: Robust says how a plan fares in error scenarios that the optimizer never saw.
      type: object
      required: [scenarios, mean_coverage_percent, p5_coverage_percent, limits]
      properties:
        scenarios: {type: integer, description: How many error scenarios were drawn.}
        mean_coverage_percent: {type: number, format: double, description: The mean of the coverage over them.}
        p5_coverage_percent: {type: number, format: double, description: The coverage that one scenario in twenty falls below.}
        limits: {type: array, items: {$ref: '#/components/schemas/RobustLimit'}, description: How often each upper limit holds.}
    RobustLimit:
      description: RobustLimit says how often one upper limit holds.
      type: object
      required: [limit, held_percent]
      properties:
        limit: {type: string, description: The protocol's line.}
        held_percent: {type: number, format: double, description: The share of the scenarios in which it holds.}
    Channel:
      description: One catheter of a plan.
      type: object
      required: [channel, total_time_s, path_mm, dwells]
      properties:
        channel: {type: integer, description: The number of the channel.}
        socket: {type: string, description: 'Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.'}
        name: {type: string, description: The name of its applicator or its ROI.}
        channel_length_mm: {type: number, format: double, description: 'The length of the channel, if the files give it.'}
        total_time_s: {type: number, format: double, description: The sum of its dwell times.}
        path_mm: {type: array, items: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3}, description: 'The points of its path, tip first.'}
        dwells: {type: array, items: {$ref: '#/components/schemas/Dwell'}, description: 'Its dwell positions, tip first.'}
    Dwell:
      description: One dwell position of a plan.
      type: object
      required: [position, relative_mm, position_mm, direction, time_s]
      properties:
        position: {type: integer, description: 'Counts from 1 within the channel, tip first.'}
        relative_mm: {type: number, format: double, description: 'Its distance along the channel, as in the RT Plan.'}
        position_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: The centre of the source.}
        direction: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: 'The unit vector of the source''s axis, towards the tip.'}
        time_s: {type: number, format: double, description: The dwell time.}
        "off": {type: boolean, description: True if a request has switched it off.}
    Optimization:
      description: Optimization says how the optimizer ran.
      type: object
      required: [iterations, stop_reason, repairs, elapsed_s, points, verification_stream, verification_points]
      properties:
        iterations: {type: integer, description: How many iterations the search took.}
        stop_reason: {allOf: [{$ref: '#/components/schemas/StopReason'}], description: Why the search ended.}
        repairs: {type: integer, description: 'How often it went on with tighter limits, after verification had found a breach.'}
        elapsed_s: {type: number, format: double, description: How long it took.}
        points: {type: object, additionalProperties: {type: integer}, description: 'How many points the optimizer saw, by role.'}
        verification_stream: {type: integer, description: 'Selects the Sobol points that verified the plan, and that its views use again.'}
        verification_points: {type: integer, description: How many points verified the plan in each structure.}
        live: {type: boolean, description: 'Marks a plan made by live replanning. Its times depend on the changes that were tried before, so its seed alone does not repeat them.'}
        far_field: {type: boolean, description: 'Says that verification summed distant sources on a coarse grid, as the plan''s views then do.'}
    Check:
      description: Check compares our recalculation of an imported plan with the vendor's figures.
      type: object
      required: [verdict, flags, gamma, reference_points]
      properties:
        verdict: {allOf: [{$ref: '#/components/schemas/CheckVerdict'}], description: Whether the doses agree.}
        flags: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: What was found to disagree.}
        gamma: {allOf: [{$ref: '#/components/schemas/GammaCriteria'}], description: The tolerances that were used.}
        reference_points: {type: array, items: {$ref: '#/components/schemas/ReferencePoint'}, description: The dose points of the imported plan.}
        dose: {allOf: [{$ref: '#/components/schemas/DoseAgreement'}], description: 'The comparison with the RT Dose, if there is one.'}
        imported_half_life_days: {type: number, format: double, description: 'The half-life that the checked plan states, by which its afterloader may decay the source.'}
    ReferencePoint:
      description: A point of the imported plan.
      type: object
      required: [name, position_mm, dose_gy, flagged]
      properties:
        name: {type: string, description: Its name in the imported plan.}
        position_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: Where it lies.}
        dose_gy: {type: number, format: double, description: The dose that dopsa calculates there.}
        vendor_dose_gy: {type: number, format: double, description: 'The dose that the planning system states, if it states one.'}
        difference_percent: {type: number, format: double, description: 'Our dose less theirs, in percent of theirs.'}
        flagged: {type: boolean, description: True if the difference is beyond the tolerance.}
    DoseAgreement:
      description: DoseAgreement compares our dose with an RT Dose, on its voxels between `low_gy` and `high_gy` that lie over 3 mm from a dwell. Differences are ours less theirs, in percent of theirs at the voxel.
      type: object
      required: [voxels, low_gy, high_gy, fractions_in_file, median_difference_percent, p50_difference_percent, p95_difference_percent, p99_difference_percent, max_difference_percent, gamma_pass_percent, fitted_shift_mm, fitted_p95_difference_percent, channels]
      properties:
        voxels: {type: integer, description: How many voxels were compared.}
        low_gy: {type: number, format: double, description: The lowest dose that is compared.}
        high_gy: {type: number, format: double, description: The highest dose that is compared.}
        fractions_in_file: {type: integer, description: How many fractions the RT Dose is taken to hold.}
        median_difference_percent: {type: number, format: double, description: 'The median of the differences, with its sign.'}
        p50_difference_percent: {type: number, format: double, description: The size of difference that half of the voxels stay within.}
        p95_difference_percent: {type: number, format: double, description: The size that 95 % of them stay within.}
        p99_difference_percent: {type: number, format: double, description: The size that 99 % of them stay within.}
        max_difference_percent: {type: number, format: double, description: The largest size of a difference.}
        gamma_pass_percent: {type: number, format: double, description: The share of the voxels that pass the gamma test.}
        fitted_shift_mm: {type: number, format: double, description: How far towards their tips all sources would have to move to fit the RT Dose best.}
        fitted_shift_uncertainty_mm: {type: number, format: double, description: By how much that shift may be wrong.}
        fitted_p95_difference_percent: {type: number, format: double, description: What is left after that shift and the channels' differences.}
        channels: {type: array, items: {$ref: '#/components/schemas/ChannelAgreement'}, description: How each channel's time fits the RT Dose.}
    ChannelAgreement:
      description: ChannelAgreement says by how much one channel's time is above the time that fits the RT Dose best.
      type: object
      required: [channel, difference_percent, flagged]
      properties:
        channel: {type: integer, description: The number of the channel.}
        socket: {type: string, description: 'Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.'}
        name: {type: string, description: The name of its applicator or its ROI.}
        difference_percent: {type: number, format: double, description: By how much its time is above the time that fits best.}
        uncertainty_percent: {type: number, format: double, description: 'By how much that may be wrong, given the grid and how well the fit matches it.'}
        flagged: {type: boolean, description: True if the difference is beyond the tolerance.}
    Sampling:
      description: Sampling selects verification points.
      type: object
      required: [points, stream]
      properties:
        points: {type: integer, description: How many points lie in each structure.}
        stream: {type: integer, description: Selects the Sobol points.}
        far_field: {type: boolean, description: True if distant sources are summed on a coarse grid.}
    Software:
      description: Software identifies the build that made a plan.
      type: object
      required: [version, kernels]
      properties:
        version: {type: string, description: The version of dopsa.}
        kernels: {type: string, description: The instruction set that it calculated with; a seed repeats a plan only on the same.}
    DVH:
      description: DVH holds dose-volume histograms for one fraction.
      type: object
      required: [plan_id, kind, prescription_gy, bin_width_gy, end_caps, structures]
      properties:
        plan_id: {type: string, description: The plan that it is of.}
        kind: {allOf: [{$ref: '#/components/schemas/DVHKind'}], description: The form of the curves.}
        prescription_gy: {type: number, format: double, description: The dose prescribed for one fraction.}
        bin_width_gy: {type: number, format: double, description: The step between the doses of a curve.}
        end_caps: {allOf: [{$ref: '#/components/schemas/EndCaps'}], description: How far structures reach past their outer contours.}
        structures: {type: array, items: {$ref: '#/components/schemas/StructureDVH'}, description: A curve for each structure.}
    StructureDVH:
      description: One curve. A cumulative value is the volume with at least that dose; a differential one is the volume from that dose up to the next, and its last bin has no upper end.
      type: object
      required: [name, role, volume_cc, points, uncertainty_percent, dose_gy, volume_percent, metrics]
      properties:
        name: {type: string, description: The name of the structure.}
        role: {type: string, description: 'What the structure stands for, such as "target" or "urethra"; empty or absent if it has no role.'}
        volume_cc: {type: number, format: double, description: The volume of the structure.}
        points: {type: integer, description: How many points it was sampled with.}
        uncertainty_percent: {type: number, format: double, description: Bounds the sampling error (one standard deviation) of a cumulative volume.}
        dose_gy: {type: array, items: {type: number, format: double}, description: 'The doses of the curve, rising from 0.'}
        volume_percent: {type: array, items: {type: number, format: double}, description: 'The volume at each of those doses, in percent of the structure.'}
        dose_percent: {type: array, items: {type: number, format: double}, description: 'Those doses in percent of the prescription, if `relative_dose` was asked for.'}
        absolute_volume_cc: {type: array, items: {type: number, format: double}, description: 'Those volumes in cc, if `absolute_volume` was asked for.'}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}, description: 'The protocol''s metrics of this structure, the usual ones, and then those that the query adds.'}
    Indices:
      description: Indices describe a plan's conformity, homogeneity and biological dose. A ratio is absent where its denominator is zero or the plan has no target.
      type: object
      required: [plan_id, prescription_gy, grid_mm, v100_cc, v150_cc, largest_v150_cc, largest_v200_cc, fractions, earlier_dose_gy, earlier_fractions, biological]
      properties:
        plan_id: {type: string, description: The plan that it is of.}
        prescription_gy: {type: number, format: double, description: The dose prescribed for one fraction.}
        grid_mm: {type: number, format: double, description: The spacing of the grid that the volumes were measured on.}
        v100_cc: {type: number, format: double, description: All tissue with at least the prescription.}
        v150_cc: {type: number, format: double, description: All tissue with at least 150 % of the prescription.}
        coin: {type: number, format: double, description: 'The conformal index: the covered share of the target, times the target''s share of `v100_cc`.'}
        coin_with_organs: {type: number, format: double, description: 'The conformal index, times each organ''s share below the prescription. The urethra counts, so it is mostly low.'}
        target_dhi: {type: number, format: double, description: 'The dose homogeneity index, (V100 − V150) / V100, within the target.'}
        target_dnr: {type: number, format: double, description: 'The dose non-uniformity ratio, V150 / V100, within the target.'}
        implant_dhi: {type: number, format: double, description: The dose homogeneity index of all tissue.}
        implant_dnr: {type: number, format: double, description: The dose non-uniformity ratio of all tissue.}
        largest_v150_cc: {type: number, format: double, description: The largest connected region with at least 150 % of the prescription.}
        largest_v200_cc: {type: number, format: double, description: The same for 200 %.}
        fractions: {type: integer, description: How many fractions are prescribed.}
        earlier_dose_gy: {type: number, format: double, description: The total dose of the earlier course that is counted.}
        earlier_fractions: {type: integer, description: The fractions of that course.}
        biological: {type: array, items: {$ref: '#/components/schemas/BiologicalDose'}, description: The dose metrics as biological doses.}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: Doubts about numbers of the query that look mistyped.}
    BiologicalDose:
      description: BiologicalDose converts one dose metric, over all fractions and with the earlier course.
      type: object
      required: [structure, metric, dose_gy, alpha_beta_gy, bed_gy, eqd2_gy]
      properties:
        role: {type: string, description: 'What the structure stands for, such as "target" or "urethra"; empty or absent if it has no role.'}
        structure: {type: string, description: The name of the structure.}
        metric: {type: string, description: 'The dose-volume metric, such as "D2cc" or "V100%".'}
        dose_gy: {type: number, format: double, description: The metric's physical dose in one fraction.}
        alpha_beta_gy: {type: number, format: double, description: The α/β that it was converted with.}
        bed_gy: {type: number, format: double, description: The biologically effective dose.}
        eqd2_gy: {type: number, format: double, description: The equivalent dose in fractions of 2 Gy.}
    Slice:
      description: What there is to draw in one plane. Its axes are x and y (axial), x and z (coronal), or y and z (sagittal). By convention y grows downwards on a screen and z upwards.
      type: object
      required: [plane, position_mm, range_mm, horizontal_axis, vertical_axis, origin_mm, pixel_mm, columns, rows, prescription_gy, dose_gy, isodoses, contours, needles]
      properties:
        plane: {allOf: [{$ref: '#/components/schemas/Plane'}], description: Which way it cuts.}
        position_mm: {type: number, format: double, description: Where it lies along its normal.}
        range_mm: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2, description: The lowest and the highest position worth showing.}
        horizontal_axis: {type: string, description: 'The patient axis along a row: "x" or "y".'}
        vertical_axis: {type: string, description: 'The patient axis along a column: "y" or "z".'}
        origin_mm: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2, description: The first pixel's centre; both coordinates grow from it.}
        pixel_mm: {type: number, format: double, description: The spacing of the dose grid.}
        columns: {type: integer, description: How many pixels a row has.}
        rows: {type: integer, description: How many rows there are.}
        prescription_gy: {type: number, format: double, description: The dose prescribed for one fraction.}
        dose_gy: {type: array, items: {type: number, format: double}, description: 'The dose at each pixel, row by row.'}
        isodoses: {type: array, items: {$ref: '#/components/schemas/Isodose'}, description: The isodose lines.}
        contours: {type: array, items: {$ref: '#/components/schemas/Contour'}, description: The outlines of the structures.}
        needles: {type: array, items: {$ref: '#/components/schemas/Needle'}, description: The channels in or near the plane.}
    Isodose:
      description: 'The lines of one dose level: 50, 75, 100, 150 or 200 % of the prescription.'
      type: object
      required: [percent, dose_gy, lines_mm]
      properties:
        percent: {type: number, format: double, description: 'The level, in percent of the prescription.'}
        dose_gy: {type: number, format: double, description: The level as a dose.}
        lines_mm: {type: array, items: {type: array, items: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2}}, description: 'Its lines, each a run of points, and each point a horizontal and a vertical patient coordinate.'}
    Contour:
      description: A structure's outline in a slice.
      type: object
      required: [name, role, lines_mm]
      properties:
        name: {type: string, description: The name of the structure.}
        role: {type: string, description: 'What the structure stands for, such as "target" or "urethra"; empty or absent if it has no role.'}
        lines_mm: {type: array, items: {type: array, items: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2}}, description: 'Its lines, each a run of points, and each point a horizontal and a vertical patient coordinate.'}
    Needle:
      description: The part of a channel in or near a slice.
      type: object
      required: [channel, crossings_mm, lines_mm, dwells]
      properties:
        channel: {type: integer, description: The number of the channel.}
        socket: {type: string, description: 'Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.'}
        name: {type: string, description: The name of its applicator or its ROI.}
        crossings_mm: {type: array, items: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2}, description: Where its path passes through the plane.}
        lines_mm: {type: array, items: {type: array, items: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2}}, description: Its path within 2.5 mm of the plane.}
        dwells: {type: array, items: {$ref: '#/components/schemas/SliceDwell'}, description: Its positions within 2.5 mm of the plane.}
    SliceDwell:
      description: A dwell position projected on a slice.
      type: object
      required: [position, point_mm, time_s]
      properties:
        position: {type: integer, description: 'The number of the dwell position, which counts from 1 within its channel, tip first.'}
        point_mm: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2, description: Its horizontal and vertical patient coordinate.}
        time_s: {type: number, format: double, description: The dwell time.}
    Comparison:
      description: Comparison sets two plans of a study side by side, both under the first one's protocol and roles.
      type: object
      required: [plan, other, differences, warnings]
      properties:
        plan: {allOf: [{$ref: '#/components/schemas/ComparedPlan'}], description: The plan in the path.}
        other: {allOf: [{$ref: '#/components/schemas/ComparedPlan'}], description: The plan that it is set beside.}
        differences: {type: array, items: {type: number, format: double, nullable: true}, description: 'The plan''s value less the other''s, in the metric''s unit, for each item of `plan.metrics` in its order; null where either has none.'}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: What a person should know of it. A client should always show these.}
    ComparedPlan:
      description: One side of a comparison. Both sides list the same metrics in the same order.
      type: object
      required: [id, label, prescription_gy, air_kerma_strength_u, total_time_s, total_reference_air_kerma_ugy, limits_met, metrics, structures, source, channels]
      properties:
        id: {type: string, description: 'The plan''s ID, or "imported" for the imported plan.'}
        label: {type: string, description: Its name for people.}
        prescription_gy: {type: number, format: double, description: Its own prescription for one fraction.}
        air_kerma_strength_u: {type: number, format: double, description: 'The strength that its times hold for, in U (µGy m²/h).'}
        total_time_s: {type: number, format: double, description: The sum of its dwell times.}
        total_reference_air_kerma_ugy: {type: number, format: double, description: 'The total reference air kerma (TRAK): the strength times the total time, in µGy at 1 m.'}
        limits_met: {type: boolean, description: True if no hard limit is breached or unmet.}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}, description: 'The protocol''s figures and the usual ones, each with its verdict.'}
        structures: {type: array, items: {$ref: '#/components/schemas/StructureDVH'}, description: Its cumulative DVH curves.}
        source: {type: string, description: The ID of its source model.}
        channels: {type: array, items: {$ref: '#/components/schemas/Channel'}, description: 'Its catheters, with their dwell positions and times.'}
        scorecard: {allOf: [{$ref: '#/components/schemas/Scorecard'}], description: 'Has the same lines on both sides, each with this side''s value alone. It needs a prescription.'}
    Analysis:
      description: The answer to a question about a finished plan. Once it has succeeded, the field of its kind is set.
      type: object
      required: [id, plan_id, kind, status, progress, created_at, request, assumptions, warnings]
      properties:
        id: {type: string, description: Names the analysis in paths.}
        plan_id: {type: string, description: The plan that is analysed.}
        kind: {allOf: [{$ref: '#/components/schemas/AnalysisKind'}], description: The question that it answers.}
        status: {allOf: [{$ref: '#/components/schemas/Status'}], description: Where the job stands.}
        progress: {allOf: [{$ref: '#/components/schemas/Progress'}], description: How far the job has come.}
        error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why the job failed or was cancelled.}
        created_at: {type: string, format: date-time, description: When it was asked for.}
        started_at: {type: string, format: date-time, description: When the job started; absent while it is queued.}
        finished_at: {type: string, format: date-time, description: When the job ended; absent until then.}
        request: {allOf: [{$ref: '#/components/schemas/AnalysisRequest'}], description: 'What was asked for, with the defaults filled in.'}
        assumptions: {type: array, items: {type: string}, description: 'What was taken for granted, in sentences for people.'}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: What a person should know of it. A client should always show these.}
        front: {allOf: [{$ref: '#/components/schemas/Front'}], description: The result of the kind "front".}
        robustness: {allOf: [{$ref: '#/components/schemas/Robustness'}], description: The result of the kind "robustness".}
        shortfall: {allOf: [{$ref: '#/components/schemas/Shortfall'}], description: The result of the kind "shortfall".}
        needles: {allOf: [{$ref: '#/components/schemas/NeedleAdvice'}], description: The result of the kind "needles".}
    AnalysisKind:
      description: 'The question that an analysis answers about a finished plan. `front`: What coverage can be had for more or less organ dose. `robustness`: What the plan does if the needles or the source are not as planned. `shortfall`: Which limits cost coverage, and where the target is cold. `needles`: What each needle is worth, and where another would gain most.'
      type: string
      enum: [front, robustness, shortfall, needles]
    AnalysisRequest:
      description: AnalysisRequest asks for an analysis. Only the options of its kind may be given.
      type: object
      required: [kind]
      properties:
        kind: {allOf: [{$ref: '#/components/schemas/AnalysisKind'}], description: The question to answer.}
        seed: {type: integer, format: int64, description: 'Steers the optimizer, or draws the scenarios. The default is 1.'}
        front: {allOf: [{$ref: '#/components/schemas/FrontOptions'}], description: The options of a front.}
        robustness: {allOf: [{$ref: '#/components/schemas/RobustnessOptions'}], description: The options of a robustness analysis.}
        needles: {allOf: [{$ref: '#/components/schemas/NeedleOptions'}], description: The options of needle advice.}
    FrontOptions:
      description: FrontOptions say which limits a front varies, and how far.
      type: object
      properties:
        limit: {type: string, description: 'Names one upper limit by role and metric, such as "urethra D30%". By default all organ limits vary together.'}
        plans: {type: integer, description: How many plans to make. The default is 50.}
        from_percent: {type: number, format: double, description: 'The tightest that the limits are set, in percent of the protocol''s values. The default is 90.'}
        to_percent: {type: number, format: double, description: The loosest that they are set. The default is 110.}
    RobustnessOptions:
      description: 'RobustnessOptions size the errors. Each deviation is that of a normal distribution. The defaults are assumptions, not measurements: put in your own.'
      type: object
      properties:
        scenarios: {type: integer, description: How many scenarios to draw. The default is 1000.}
        errors: {allOf: [{$ref: '#/components/schemas/ErrorSet'}], description: The set of sizes that fills in the deviations which are not given. The defaults named here are those of "default".}
        shift_mm: {type: number, format: double, description: 'Moves all needles along their axes in every scenario; positive is deeper, towards the tips.'}
        implant_deviation_mm: {type: number, format: double, description: 'The deviation of all needles together, along their axes. The default is 1.5.'}
        needle_deviation_mm: {type: number, format: double, description: 'The deviation of each needle alone, along its axis. The default is 1.'}
        sideways_deviation_mm: {type: number, format: double, description: 'The deviation of each needle alone, in both other directions. The default is 0.5.'}
        strength_deviation_percent: {type: number, format: double, description: The deviation of the source's strength. The default is 1.5.}
        target_contour_deviation_mm: {type: number, format: double, description: The deviation by which the target is larger or smaller all round. The default is 0.}
        urethra_contour_deviation_mm: {type: number, format: double, description: The deviation by which the urethra is larger or smaller all round. The default is 0.}
        rectum_contour_deviation_mm: {type: number, format: double, description: The deviation by which the rectum is larger or smaller all round. The default is 0.}
        bladder_contour_deviation_mm: {type: number, format: double, description: The deviation by which the bladder is larger or smaller all round. The default is 0.}
    NeedleOptions:
      description: NeedleOptions steer the search for more needles.
      type: object
      properties:
        proposals: {type: integer, description: 'How many more needles to propose: 0, 1 or 2. The default is 2.'}
        clearance_mm: {type: number, format: double, description: 'The least distance from a new needle''s axis to an organ, and to another needle''s axis. The default is 3.'}
        template: {allOf: [{$ref: '#/components/schemas/TemplateChoice'}], description: 'Keeps the proposals to its holes, and names them. Without one they lie on a grid of 2.5 mm.'}
    TemplateChoice:
      description: TemplateChoice says which template is used, and where it lies. What it leaves open is fitted to the needles that are in already or, if there are none, assumed.
      type: object
      properties:
        name: {type: string, description: 'The name of a template, as /v1/templates lists them. The default is "standard".'}
        inline: {allOf: [{$ref: '#/components/schemas/Template'}], description: 'A whole template, in place of a name.'}
        origin_mm: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2, description: Has the x and y at which the middle hole's line crosses the axial plane through the middle of the target.}
        direction: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: 'The direction in which the needles go in. With an origin, the default is 0, 0, 1: towards the head.'}
        rotation_degrees: {type: number, format: double, description: 'Turns the template clockwise, as the physician sees it.'}
    Template:
      description: A grid of holes that guides parallel needles. It is described as the physician sees it, looking towards the head of a patient who lies on the back.
      type: object
      required: [pitch_mm, columns, rows, tip_offset_mm]
      properties:
        name: {type: string, description: What a request calls it by.}
        description: {type: string, description: Which template it stands for.}
        pitch_mm: {type: number, format: double, description: The distance between neighbouring holes.}
        columns: {type: array, items: {type: string}, description: 'The labels of the columns, from the patient''s right to the left.'}
        rows: {type: array, items: {type: string}, description: 'The labels of the rows, from posterior to anterior.'}
        tip_offset_mm: {type: number, format: double, description: The distance from a needle's tip to its first dwell position.}
    Front:
      description: A set of verified, deliverable plans, in which more coverage always costs more organ dose.
      type: object
      required: [limits, points]
      properties:
        limits: {type: array, items: {type: string}, description: The protocol's lines that were varied.}
        points: {type: array, items: {$ref: '#/components/schemas/FrontPoint'}, description: 'Its plans, by rising coverage.'}
    FrontPoint:
      description: One plan of a front.
      type: object
      required: [number, limit_percent, organ_percent, coverage_percent, limits_met, metrics, structures, dwell_times_s, total_time_s, optimization]
      properties:
        number: {type: integer, description: Names the point in paths; counts from 1.}
        limit_percent: {type: number, format: double, description: 'What the varied limits were set to, in percent of the protocol''s values.'}
        organ_percent: {type: number, format: double, description: 'The highest that any of the varied metrics reaches, in percent of the protocol''s value.'}
        coverage_percent: {type: number, format: double, description: 'The value of what the protocol maximises, by default the target''s V100.'}
        limits_met: {type: boolean, description: True if the original protocol's hard limits are met. The verdicts of `metrics` are under that protocol too.}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}, description: 'The protocol''s figures and the usual ones, each with its verdict.'}
        structures: {type: array, items: {$ref: '#/components/schemas/StructureDVH'}, description: Its cumulative DVH curves.}
        dwell_times_s: {type: array, items: {type: number, format: double}, description: 'A time for each dwell position of the analysed plan, channel by channel.'}
        total_time_s: {type: number, format: double, description: The sum of its dwell times.}
        optimization: {allOf: [{$ref: '#/components/schemas/Optimization'}], description: How the optimizer ran.}
    Robustness:
      description: The spread of a plan's figures over scenarios.
      type: object
      required: [scenarios, limits_met_percent, metrics, bands]
      properties:
        scenarios: {type: integer, description: How many error scenarios were drawn.}
        limits_met_percent: {type: number, format: double, description: The share of scenarios that meet every hard limit.}
        metrics: {type: array, items: {$ref: '#/components/schemas/MetricSpread'}, description: The spread of each metric.}
        bands: {type: array, items: {$ref: '#/components/schemas/DVHBand'}, description: The spread of each structure's DVH.}
    MetricSpread:
      description: One metric over the scenarios, in its unit.
      type: object
      required: [nominal, mean, deviation, min, p5, median, p95, max]
      properties:
        nominal: {allOf: [{$ref: '#/components/schemas/Metric'}], description: 'The plan''s own figure, with no error.'}
        mean: {type: number, format: double, description: The mean over the scenarios.}
        deviation: {type: number, format: double, description: The standard deviation.}
        min: {type: number, format: double, description: The lowest value.}
        p5: {type: number, format: double, description: The 5th percentile.}
        median: {type: number, format: double, description: The 50th percentile.}
        p95: {type: number, format: double, description: The 95th percentile.}
        max: {type: number, format: double, description: The highest value.}
        met_percent: {type: number, format: double, description: The share of scenarios that meet the limit or goal. It is absent where there is no bound.}
    DVHBand:
      description: DVHBand holds a structure's cumulative DVH, and the percentiles of its volume over the scenarios at each dose.
      type: object
      required: [name, role, points, dose_gy, nominal_volume_percent, p5_volume_percent, median_volume_percent, p95_volume_percent]
      properties:
        name: {type: string, description: The name of the structure.}
        role: {type: string, description: 'What the structure stands for, such as "target" or "urethra"; empty or absent if it has no role.'}
        points: {type: integer, description: How many points it was sampled with in each scenario.}
        dose_gy: {type: array, items: {type: number, format: double}, description: 'The doses of the curves, rising from 0.'}
        nominal_volume_percent: {type: array, items: {type: number, format: double}, description: 'The plan''s own curve, with no error.'}
        p5_volume_percent: {type: array, items: {type: number, format: double}, description: The 5th percentile of the volume at each dose.}
        median_volume_percent: {type: array, items: {type: number, format: double}, description: The median of the volume at each dose.}
        p95_volume_percent: {type: array, items: {type: number, format: double}, description: The 95th percentile of the volume at each dose.}
    Shortfall:
      description: Shortfall says why a plan does not cover the whole target.
      type: object
      required: [coverage_percent, replanned_coverage_percent, limits, cold_volume_cc, cold_regions]
      properties:
        coverage_percent: {type: number, format: double, description: The coverage of the analysed plan.}
        replanned_coverage_percent: {type: number, format: double, description: 'The coverage of a new plan under the same protocol, which the costs are counted from.'}
        unlimited_coverage_percent: {type: number, format: double, description: The coverage without all the limits that bind. Absent unless several do.}
        limits: {type: array, items: {$ref: '#/components/schemas/LimitCost'}, description: 'What each limit costs, the costliest first.'}
        cold_volume_cc: {type: number, format: double, description: The volume of the target that is below the prescription.}
        cold_regions: {type: array, items: {$ref: '#/components/schemas/ColdRegion'}, description: 'The regions that lack most dose, ten at most.'}
    LimitCost:
      description: What one limit costs in coverage. Costs are in points of coverage, verified by replanning, and 0 for a limit that does not bind.
      type: object
      required: [limit, metric, binds, cost_points, loosened_gain_points]
      properties:
        limit: {type: string, description: The protocol's line.}
        metric: {allOf: [{$ref: '#/components/schemas/Metric'}], description: Its metric in the replanned plan.}
        binds: {type: boolean, description: True if the limit holds the coverage back.}
        cost_points: {type: number, format: double, description: The coverage that is gained without the limit.}
        loosened_gain_points: {type: number, format: double, description: The coverage that is gained by loosening it by 5 %.}
    ColdRegion:
      description: A part of the target below the prescription, around one low point of the dose.
      type: object
      required: [location, volume_cc, volume_percent, centre_mm, coldest_mm, low_mm, high_mm, min_dose_gy, mean_dose_gy, beside_organ, nearest_channel, nearest_channel_mm]
      properties:
        location: {type: string, description: 'Where it lies, in words such as "anterior left, base".'}
        volume_cc: {type: number, format: double, description: Its volume.}
        volume_percent: {type: number, format: double, description: Its share of the target.}
        centre_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: 'Its centre, weighted by the dose that is lacking.'}
        coldest_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: Its point of lowest dose.}
        low_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: The lowest corner of the box around it.}
        high_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: The opposite corner.}
        min_dose_gy: {type: number, format: double, description: Its lowest dose.}
        mean_dose_gy: {type: number, format: double, description: Its mean dose.}
        beside_organ: {type: boolean, description: 'Marks a region within 5 mm of an organ whose limit binds, which tends to keep it cold. The others tend to lack a needle.'}
        nearest_channel: {type: integer, description: The channel of the dwell position that is nearest to its centre.}
        nearest_channel_mm: {type: number, format: double, description: The distance to that position.}
        nearest_organ: {type: string, description: 'The role of the organ that is nearest to its centre, if there is any.'}
        nearest_organ_mm: {type: number, format: double, description: The distance to that organ.}
    NeedleAdvice:
      description: NeedleAdvice ranks the needles and proposes more. Every figure is of a verified new plan under the same protocol.
      type: object
      required: [replanned_coverage_percent, ranking, proposals]
      properties:
        replanned_coverage_percent: {type: number, format: double, description: The coverage of a new plan on the needles as they are.}
        ranking: {type: array, items: {$ref: '#/components/schemas/NeedleValue'}, description: 'The needles, the most valuable first.'}
        proposals: {type: array, items: {$ref: '#/components/schemas/NeedleProposal'}, description: Places for more needles; fewer than were asked for if no more would gain.}
    NeedleValue:
      description: What the implant would lose without one needle.
      type: object
      required: [channel, coverage_without_percent, loss_points]
      properties:
        channel: {type: integer, description: The number of the channel.}
        coverage_without_percent: {type: number, format: double, description: The coverage of a new plan without this needle.}
        loss_points: {type: number, format: double, description: 'The coverage that is lost, in percentage points.'}
    NeedleProposal:
      description: A place for another needle. It is advice only, and never enters a plan or an export.
      type: object
      required: [number, location, path_mm, coverage_percent, gain_points, nearest_channel, nearest_channel_mm]
      properties:
        number: {type: integer, description: 'Its place in the order of the proposals, from 1.'}
        location: {type: string, description: 'Where it lies, in words.'}
        hole: {type: string, description: 'The label of its hole, if a template was given.'}
        path_mm: {type: array, items: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3}, description: 'Its line, from its first dwell position in the target, at the tip, to its last.'}
        coverage_percent: {type: number, format: double, description: The coverage with this needle and the proposals before it.}
        gain_points: {type: number, format: double, description: 'The coverage that this needle and those before it gain, in percentage points.'}
        nearest_channel: {type: integer, description: The channel that lies nearest to it.}
        nearest_channel_mm: {type: number, format: double, description: The distance to that channel.}
    Delivery:
      description: The sending of a plan and its dose to a destination. It is queued between attempts, while an earlier delivery of its study to that destination has not ended, and, if it is hands-free, until the sender of the study has finished.
      type: object
      required: [id, plan_id, destination, status, attempts, created_at]
      properties:
        id: {type: string, description: Names the delivery in paths.}
        plan_id: {type: string, description: The plan that is sent.}
        destination: {type: string, description: The configured name of the archive.}
        status: {allOf: [{$ref: '#/components/schemas/Status'}], description: Where the job stands.}
        attempts: {type: integer, description: How often sending has been tried.}
        last_error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: 'Why the last attempt failed, or what the delivery waits for.'}
        next_attempt_at: {type: string, format: date-time, description: When it is tried again.}
        created_at: {type: string, format: date-time, description: When it was asked for.}
        finished_at: {type: string, format: date-time, description: When the job ended; absent until then.}
        instances: {type: array, items: {$ref: '#/components/schemas/DeliveredInstance'}, description: 'Has a result for each file, from the first attempt on.'}
    DeliveredInstance:
      description: What has become of one file of a delivery.
      type: object
      required: [kind, sop_instance_uid, status]
      properties:
        kind: {allOf: [{$ref: '#/components/schemas/FileKind'}], description: Whether it is the RT Plan or the RT Dose.}
        sop_instance_uid: {type: string, description: The SOP Instance UID of the DICOM file.}
        status: {allOf: [{$ref: '#/components/schemas/InstanceStatus'}], description: Whether it has arrived.}
        dicom_status: {type: integer, description: The destination's failure or warning reason.}
        error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why it has not arrived.}
        warning: {allOf: [{$ref: '#/components/schemas/Notice'}], description: 'Says in words that the destination has stored the file but may have changed it, with its comment.'}
    InstanceStatus:
      description: 'InstanceStatus says whether a file has arrived. `already_stored`: The destination had it, which is success.'
      type: string
      enum: [pending, stored, already_stored, refused]
    AuditEntry:
      description: AuditEntry says who did what. It names studies and plans by their ids and holds nothing about a patient, since it outlives them.
      type: object
      required: [id, time, actor, action]
      properties:
        id: {type: integer, format: int64, description: Rises from entry to entry.}
        time: {type: string, format: date-time, description: When it happened.}
        actor: {type: string, description: 'A token''s name; "dicom:AE@ADDRESS" for C-STORE; "auto-plan"; "(unknown)" for an unknown token; or "local" for the command line and a server with no token.'}
        action: {type: string, description: What was done; the description of /v1/audit lists the actions.}
        study_id: {type: string, description: The study that it concerns.}
        object_id: {type: string, description: 'The plan, analysis, delivery, file or token that it concerns.'}
        detail: {type: string, description: 'More about it, such as which export was fetched.'}
        request_id: {type: string, description: The X-Request-Id of the request that did it.}
    Pretreatment:
      description: Pretreatment holds a plan against the site's records of its source and its afterloader.
      type: object
      required: [at, afterloader, checks, readiness]
      properties:
        at: {type: string, format: date-time, description: The hour of treatment that was checked.}
        afterloader: {type: string, description: The name of the unit whose records were used.}
        certificate: {allOf: [{$ref: '#/components/schemas/SourceCertificate'}], description: The certificate of the source that is in use at that hour.}
        checks: {type: array, items: {$ref: '#/components/schemas/PretreatmentCheck'}, description: 'Each check, with its outcome.'}
        readiness: {allOf: [{$ref: '#/components/schemas/Readiness'}], description: 'The judgement of the plan, with these checks.'}
    SourceCertificate:
      description: A site's record of one source.
      type: object
      required: [serial_number, afterloader, source, half_life_days, air_kerma_strength_u, source_date, installed]
      properties:
        serial_number: {type: string, description: The serial number of the source.}
        afterloader: {type: string, description: The name of the unit that it is installed in.}
        source: {type: string, description: The ID of its model.}
        half_life_days: {type: number, format: double, description: The half-life that the source is decayed by.}
        air_kerma_strength_u: {type: number, format: double, description: 'The certified strength, in U (µGy m²/h).'}
        source_date: {type: string, format: date-time, description: When it had that strength.}
        installed: {type: string, format: date-time, description: When it was put into the unit.}
    PretreatmentCheck:
      description: One line of the list of checks.
      type: object
      required: [code, title, outcome, detail]
      properties:
        code: {type: string, description: 'Says which check it is, such as "source_strength" or "channel_map".'}
        title: {type: string, description: 'The name of the check, for people.'}
        outcome: {allOf: [{$ref: '#/components/schemas/Outcome'}], description: What the check found.}
        detail: {type: string, description: 'What was compared, or what is lacking.'}
    Outcome:
      description: 'The result of one check before treatment. `not_checked`: The site''s records, the plan or the query lack something. `needs_review`: A person must look at what the line says.'
      type: string
      enum: [passed, failed, not_checked, needs_review]
    DwellTable:
      description: A plan's times by socket, decayed to an hour, to be read against the console.
      type: object
      required: [at, at_from, time_zone, source, air_kerma_strength_u, decay_factor, time_resolution_s, total_time_s, channels, warnings, readiness]
      properties:
        at: {type: string, format: date-time, description: The hour that the times are decayed to.}
        at_from: {allOf: [{$ref: '#/components/schemas/AtFrom'}], description: Where that hour comes from.}
        time_zone: {type: string, description: 'The zone that `at` is written in, and the site''s if that is another.'}
        source: {type: string, description: The ID of the model that the times are for.}
        air_kerma_strength_u: {type: number, format: double, description: 'The strength of the source at that hour, in U (µGy m²/h).'}
        serial_number: {type: string, description: 'The serial number of the certificate that gives that strength. Without one, the plan''s own strength is decayed.'}
        decay_factor: {type: number, format: double, description: The plan's strength over that at the hour. It multiplies each planned time.}
        time_resolution_s: {type: number, format: double, description: The step of the afterloader's timer.}
        total_time_s: {type: number, format: double, description: The sum of its dwell times.}
        channels: {type: array, items: {$ref: '#/components/schemas/SocketRows'}, description: 'The channels that are used, by socket; those without one come last.'}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: 'The table''s own warnings, and each reason why the plan is not for treatment.'}
        readiness: {allOf: [{$ref: '#/components/schemas/Readiness'}], description: The judgement of the plan at that hour.}
    AtFrom:
      description: '`at_from` says where the time of a dwell table comes from. `given`: By the query. `treatment_date`: The plan''s. `planning`: When the plan was made. `source_date`: The date of the plan''s strength, for an old case whose source is spent.'
      type: string
      enum: [given, treatment_date, planning, source_date]
    SocketRows:
      description: One channel of a dwell table.
      type: object
      required: [channel, total_time_s, dwells]
      properties:
        socket: {type: string, description: 'Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.'}
        channel: {type: integer, description: The number of the channel.}
        name: {type: string, description: The name of its applicator or its ROI.}
        channel_length_mm: {type: number, format: double, description: 'The length of the channel, if the files give it.'}
        total_time_s: {type: number, format: double, description: The sum of its dwell times.}
        dwells: {type: array, items: {$ref: '#/components/schemas/DecayedDwell'}, description: 'The positions that are used, tip first.'}
    DecayedDwell:
      description: One row of a dwell table.
      type: object
      required: [position, relative_mm, planned_time_s, time_s]
      properties:
        position: {type: integer, description: 'Counts the plan''s own positions in the channel, as an edit names them. It is not the afterloader''s step number.'}
        relative_mm: {type: number, format: double, description: 'Its distance along the channel, as in the RT Plan. Match the console by this.'}
        planned_time_s: {type: number, format: double, description: 'The time in the plan, for the plan''s strength.'}
        time_s: {type: number, format: double, description: The time at the table's hour.}
    ImageList:
      description: ImageList says which of a study's images can be drawn, and why the others cannot.
      type: object
      required: [series, left_out]
      properties:
        series: {type: array, items: {$ref: '#/components/schemas/ImageSeries'}, description: The series that can be drawn; the one that is shown by default comes first.}
        left_out: {type: array, items: {$ref: '#/components/schemas/LeftOutImages'}, description: 'The files that cannot, by reason.'}
    ImageSeries:
      description: A stack of parallel images in the study's frame of reference.
      type: object
      required: [uid, modality, frames, pixel_mm, low_mm, high_mm, window, level, notes]
      properties:
        uid: {type: string, description: Its Series Instance UID.}
        modality: {type: string, description: 'Its DICOM modality, such as US, CT or MR.'}
        description: {type: string, description: Its Series Description.}
        frames: {type: integer, description: How many images it has.}
        pixel_mm: {type: number, format: double, description: The finest spacing within a frame.}
        low_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: A corner of the box around its pixels' centres.}
        high_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: The opposite corner.}
        window: {type: number, format: double, description: The default width of the range from black to white.}
        level: {type: number, format: double, description: The default middle of the range from black to white.}
        notes: {type: array, items: {type: string}, description: 'What was assumed, or is missing.'}
    LeftOutImages:
      description: LeftOutImages names files that are not drawn, or not in full, for one reason.
      type: object
      required: [reason, files]
      properties:
        reason: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why they are not drawn.}
        files: {type: array, items: {type: string}, description: The names of the files.}
    SourceInfo:
      description: SourceInfo describes a source model.
      type: object
      required: [id, name, manufacturer, isotope, half_life_days, dose_rate_constant_cgy_per_h_per_u, active_length_mm, verified, citation]
      properties:
        id: {type: string, description: What a request gives as `source`.}
        name: {type: string, description: The name of the model.}
        manufacturer: {type: string, description: Who makes it.}
        isotope: {type: string, description: The isotope of the source.}
        half_life_days: {type: number, format: double, description: The half-life that the source is decayed by.}
        dose_rate_constant_cgy_per_h_per_u: {type: number, format: double, description: The dose-rate constant of TG-43.}
        active_length_mm: {type: number, format: double, description: The length of the line source.}
        verified: {type: boolean, description: Says that the data reproduce a published along-away table.}
        citation: {type: string, description: Where its data were published.}
        data_sha256: {type: string, description: Identifies the numbers of a site's source. It is empty for one that is built in.}
    Importer:
      description: Importer describes a plugin that reads catheters.
      type: object
      required: [name, description, site]
      properties:
        name: {type: string, description: The name that studies and plans show as `importer`.}
        description: {type: string, description: What it reads.}
        site: {type: boolean, description: 'True for a plugin of the site''s, and false for one that is built in.'}
    Pattern:
      description: 'A pre-plan: the holes and depths for a number of needles, with the figures of a verified plan on them.'
      type: object
      required: [id, label, status, progress, created_at, request, patient, inputs, assumptions, warnings, protocol, structures, source, template, placement, holes, outlines, dwell_positions, layouts, software]
      properties:
        id: {type: string, description: Names the pattern in paths.}
        study_id: {type: string, description: The study that it belongs to.}
        label: {type: string, description: Its name for people.}
        status: {allOf: [{$ref: '#/components/schemas/Status'}], description: Where the job stands.}
        progress: {allOf: [{$ref: '#/components/schemas/Progress'}], description: How far the job has come.}
        error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why the job failed or was cancelled.}
        created_at: {type: string, format: date-time, description: When it was asked for.}
        started_at: {type: string, format: date-time, description: When the job started; absent while it is queued.}
        finished_at: {type: string, format: date-time, description: When the job ended; absent until then.}
        request: {allOf: [{$ref: '#/components/schemas/PatternRequest'}], description: 'What was asked for, with the defaults filled in.'}
        patient: {allOf: [{$ref: '#/components/schemas/Patient'}], description: Whose it is.}
        inputs: {type: array, items: {$ref: '#/components/schemas/StudyFile'}, description: The files that it was made from.}
        assumptions: {type: array, items: {type: string}, description: 'What was taken for granted, in sentences for people.'}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: What a person should know of it. A client should always show these.}
        protocol: {allOf: [{$ref: '#/components/schemas/Protocol'}], type: object, nullable: true, description: The prescription and limits that its layouts are judged by.}
        structures: {type: array, items: {$ref: '#/components/schemas/Structure'}, description: The structures that it was planned on.}
        source: {allOf: [{$ref: '#/components/schemas/PlanSource'}], description: The source that its times hold for.}
        template: {allOf: [{$ref: '#/components/schemas/Template'}], description: The template that is used.}
        placement: {allOf: [{$ref: '#/components/schemas/TemplatePlacement'}], description: Where that template lies in the patient.}
        holes: {type: array, items: {$ref: '#/components/schemas/Hole'}, description: 'Every hole, and whether it can get a needle.'}
        outlines: {type: array, items: {$ref: '#/components/schemas/TemplateOutline'}, description: The structures as they are seen through the template.}
        miss_mm: {type: number, format: double, description: How far from its hole the search expects each new needle to land. It is absent for needles that land exactly.}
        dwell_positions: {type: integer, description: 'How many dwell positions the search chooses among, which its memory depends on.'}
        layouts: {type: array, items: {$ref: '#/components/schemas/NeedleLayout'}, description: 'Has the best that was found for each count of needles, the fewest first.'}
        fewest_needles: {type: integer, description: 'The lowest of those counts that meets the limits, priorities and goals. It is absent if none does.'}
        chosen_needles: {type: integer, description: 'The count that the sheet and the catheter file show: the fewest that meet the protocol''s goals and priorities or, if it has none or they are not met, the count with the best plan.'}
        software: {allOf: [{$ref: '#/components/schemas/Software'}], description: The build that made it.}
    PatternRequest:
      description: PatternRequest asks where the needles should go.
      type: object
      required: [needles]
      properties:
        study_id: {type: string, description: The study whose contours the needles are placed in.}
        label: {type: string, description: 'A name for the pattern, on one line.'}
        needles: {type: integer, description: 'How many needles there are to be, those that are in already included. With `most_needles` it starts a range.'}
        most_needles: {type: integer, description: 'The end of a range of counts, each of which gets a layout.'}
        template: {allOf: [{$ref: '#/components/schemas/TemplateChoice'}], description: 'Which template is used, and where it lies.'}
        clearance_mm: {type: number, format: double, description: The least distance from a needle's axis to each organ and to the pubic arch. The default is 3.}
        miss_mm: {type: number, format: double, description: 'How far from its hole each new needle is expected to land. The default is how far those that are in lie from theirs, or 0 if none is in.'}
        blocked_holes: {type: array, items: {type: string}, description: 'Holes that get no needle, each named by its column and row, as in "c3.5".'}
        required_holes: {type: array, items: {type: string}, description: Holes that each get a needle.}
        protocol: {allOf: [{$ref: '#/components/schemas/ProtocolChoice'}], description: The prescription and the limits.}
        structures: {type: object, additionalProperties: {type: string}, description: 'Maps a role to an ROI''s name, to "#" and its number, to a role that the protocol derives, or to "none".'}
        end_caps: {allOf: [{$ref: '#/components/schemas/EndCaps'}], description: How far structures reach past their outer contours. The default is "none".}
        no_sparing: {type: boolean, description: 'Optimizes coverage alone, and leaves the dose that no limit names as it falls.'}
        no_ceilings: {type: boolean, description: Lets the optimizer pass dopsa's ceilings. A plan that does so still needs review.}
        seed: {type: integer, format: int64, description: 'Starts the optimizer''s random numbers, so that a plan can be repeated. The default is 1.'}
        structure_set: {type: string, description: 'Chooses among several structure sets, by the file''s ID, SOP Instance UID, name or label.'}
        implant: {type: string, description: Chooses the file with the needles that are in already. With "none" all needles are chosen.}
        step_mm: {type: number, format: double, description: 'The step between dwell positions along catheter paths, from 0.5 to 50; default 2.5. Positions that an RT Plan lists are kept.'}
        tip_last: {type: boolean, description: Says that each catheter path ends at its tip. By default it starts there.}
        dwell_margin_mm: {type: number, format: double, description: 'How far outside the target positions along a path are active too, from 0 to 10. The default is the protocol''s, or else 3; it is 0 with `paper_model`, and where `switch_off` has the number of a position.'}
        dwell_clearance_mm: {type: number, format: double, description: 'How far positions outside the target keep from the urethra, the rectum and the bladder. The default is the protocol''s, or else 3.'}
        source: {type: string, description: 'The ID of a source model, as /v1/sources lists them. It is needed unless the files name the model beyond doubt.'}
        air_kerma_strength_u: {type: number, format: double, description: 'The strength of the source, in U (µGy m²/h). The default is the imported plan''s.'}
        source_date: {type: string, description: 'When the source has that strength: RFC 3339, or a date with an optional time by the site''s clock, such as 2026-03-31T09:30.'}
        afterloader: {type: string, description: 'The name of a profile, as /v1/afterloaders lists them. The default is the site''s.'}
    TemplatePlacement:
      description: Where a template lies in the patient. The template's coordinates count from its middle hole, along `across` and `up`.
      type: object
      required: [basis, origin_mm, direction, across, up, rotation_degrees, base_mm]
      properties:
        basis: {allOf: [{$ref: '#/components/schemas/PlacementBasis'}], description: Where the placement comes from.}
        origin_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: 'The point of the middle hole''s line at the middle of the gland or, if the origin was given, of the target.'}
        direction: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: The unit vector towards the needles' tips.}
        across: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: 'The unit vector along a row, towards the last column.'}
        up: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: 'The unit vector along a column, towards the last row.'}
        rotation_degrees: {type: number, format: double, description: 'How far it is turned clockwise, as the physician sees it.'}
        base_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: The point of the middle hole's line that has a depth of 0.}
        base_of: {type: string, description: 'Says whose deepest point the base plane is: "prostate" or, where no ROI is known to be the gland, "target". Patterns of earlier releases do not say, and have the target''s.'}
    Hole:
      description: One hole of a placed template.
      type: object
      required: [label, at_mm, state]
      properties:
        label: {type: string, description: 'Its column and row, as in "c3.5".'}
        at_mm: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2, description: 'Where it lies, in the template''s coordinates.'}
        state: {type: string, description: '"free", or says why the hole can get no new needle: "blocked", "taken" by a needle that is in or in its way, "outside" the target, or the role of the structure in its way.'}
    TemplateOutline:
      description: A structure's outline in one axial plane, seen along the needles.
      type: object
      required: [role, level, segments_mm]
      properties:
        role: {type: string, description: 'What the structure stands for, such as "target" or "urethra"; empty or absent if it has no role.'}
        level: {allOf: [{$ref: '#/components/schemas/OutlineLevel'}], description: Where along the structure it is cut.}
        segments_mm: {type: array, items: {type: array, items: {type: number, format: double}, minItems: 4, maxItems: 4}, description: 'Has the two ends of each piece, in the template''s coordinates.'}
    NeedleLayout:
      description: One set of needles, with the figures of a verified plan on them.
      type: object
      required: [needles, coverage_percent, mean_coverage_percent, p5_coverage_percent, limits_met, goals_met, metrics, total_time_s, warnings]
      properties:
        needles: {type: array, items: {$ref: '#/components/schemas/PatternNeedle'}, description: 'Its needles, with those that are in already.'}
        coverage_percent: {type: number, format: double, description: 'The value of what the protocol maximises, by default the target''s V100.'}
        mean_coverage_percent: {type: number, format: double, description: The mean of the coverage over scenarios of the default errors of placement.}
        p5_coverage_percent: {type: number, format: double, description: The coverage that one of those scenarios in twenty falls below.}
        limits_met: {type: boolean, description: True if no hard limit is breached or unmet.}
        goals_met: {type: boolean, description: True if the protocol's goals and priorities are met.}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}, description: 'The protocol''s figures and the usual ones, each with its verdict.'}
        total_time_s: {type: number, format: double, description: The sum of its dwell times.}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: The warnings of this layout's plan.}
        scorecard: {allOf: [{$ref: '#/components/schemas/Scorecard'}], description: The scorecard of that plan. Patterns of earlier releases have none.}
        channels: {type: array, items: {$ref: '#/components/schemas/Channel'}, description: The dwell positions and times of that plan. Patterns of earlier releases have none.}
        curves: {type: array, items: {$ref: '#/components/schemas/StructureDVH'}, description: The cumulative DVH curves of that plan. Patterns of earlier releases have none.}
    PatternNeedle:
      description: One needle of a layout.
      type: object
      required: [channel, inserted, depth_mm, at_mm, path_mm, tip_offset_mm, total_time_s]
      properties:
        channel: {type: integer, description: The number of the channel.}
        hole: {type: string, description: The label of its hole. Absent for a needle that is in already and lies beside the template.}
        inserted: {type: boolean, description: 'True if it is in already, and stays where it is.'}
        depth_mm: {type: number, format: double, description: 'How far its tip lies past the base plane, along the template''s direction. It is negative for a tip that stops short of that.'}
        stopped_by: {type: string, description: 'Says why a new needle goes no deeper: the role of the structure in its way, "needle" for one that is in, or "target" where that ends before the base plane.'}
        at_mm: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2, description: 'Where it crosses the plane of the template''s origin, in the template''s coordinates.'}
        path_mm: {type: array, items: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3}, description: 'The points of its path, tip first.'}
        tip_offset_mm: {type: number, format: double, description: The distance from its tip to its first dwell position.}
        name: {type: string, description: The name that the inputs give a needle which is in already.}
        socket: {type: string, description: 'Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.'}
        channel_length_mm: {type: number, format: double, description: 'The length of the channel, if the files give it.'}
        total_time_s: {type: number, format: double, description: The sum of its dwell times.}
    Replan:
      description: A plan optimized again after a change. It is no plan of its study until it is kept.
      type: object
      required: [parent_id, verified, limits_met, metrics, structures, dwell_times_s, total_time_s, warnings, readiness]
      properties:
        id: {type: string, description: Names a verified replan in paths. A preview has none.}
        parent_id: {type: string, description: The plan that was replanned.}
        verified: {type: boolean, description: 'False in a preview, whose figures are of fewer points, and have no verdicts and no maxima.'}
        coverage_percent: {type: number, format: double, description: 'The value of what the protocol maximises, by default the target''s V100.'}
        limits_met: {type: boolean, description: True if no hard limit is breached or unmet; never true in a preview.}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}, description: 'The protocol''s figures and the usual ones, each with its verdict.'}
        scorecard: {allOf: [{$ref: '#/components/schemas/Scorecard'}], description: The figures that a physicist looks at. Absent from a preview.}
        structures: {type: array, items: {$ref: '#/components/schemas/StructureDVH'}, description: Its cumulative DVH curves.}
        dwell_times_s: {type: array, items: {type: number, format: double}, description: 'A time for each dwell position of the parent, channel by channel.'}
        total_time_s: {type: number, format: double, description: The sum of its dwell times.}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: What a person should know of it. A client should always show these.}
        readiness: {allOf: [{$ref: '#/components/schemas/Readiness'}], description: Whether anything speaks against treating with it. A preview is never for treatment.}
        plan: {allOf: [{$ref: '#/components/schemas/Plan'}], description: The whole plan as it would be kept. A preview has none.}
        slices: {type: array, items: {$ref: '#/components/schemas/Slice'}, description: 'The planes that were asked for. They have their lines, and an empty `dose_gy`.'}
    Scene:
      description: The anatomy of a structure set, in a form from which a viewer can cut any plane by itself.
      type: object
      required: [structures]
      properties:
        structures: {type: array, items: {$ref: '#/components/schemas/SceneStructure'}, description: 'Lists those of the plan first, with their roles, and then every other ROI that encloses a volume.'}
    SceneStructure:
      description: A structure as a stack of axial layers.
      type: object
      required: [name, number, volume_cc, low_mm, high_mm, layers]
      properties:
        name: {type: string, description: The name of the structure.}
        number: {type: integer, description: Its ROI Number; 0 for a derived structure.}
        role: {type: string, description: 'What the structure stands for, such as "target" or "urethra"; empty or absent if it has no role.'}
        volume_cc: {type: number, format: double, description: The volume of the structure.}
        low_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: A corner of the box around it.}
        high_mm: {type: array, items: {type: number, format: double}, minItems: 3, maxItems: 3, description: The opposite corner.}
        layers: {type: array, items: {$ref: '#/components/schemas/Layer'}, description: Rise in z. There are none if the structure set has too many points to send them all.}
    Layer:
      description: A stretch along z in which a structure has one outline. Its ends are exact to 0.25 mm.
      type: object
      required: [from_mm, to_mm, lines_mm]
      properties:
        from_mm: {type: number, format: double, description: The lowest z of the layer.}
        to_mm: {type: number, format: double, description: The highest z of the layer.}
        lines_mm: {type: array, items: {type: array, items: {type: array, items: {type: number, format: double}, minItems: 2, maxItems: 2}}, description: 'Closed lines in x and y, which combine even-odd.'}
    DoseRates:
      description: DoseRates tabulate the TG-43 formula of a source, so that a viewer can calculate the dose wherever it looks.
      type: object
      required: [radii_mm, angles_deg, values]
      properties:
        radii_mm: {type: array, items: {type: number, format: double}, description: 'The distances from the source''s centre, rising.'}
        angles_deg: {type: array, items: {type: number, format: double}, description: 'The angles from the direction of the catheter''s tip, rising from 0 to 180.'}
        values: {type: array, items: {type: array, items: {type: number, format: double}}, description: 'Has a row for each radius and a column for each angle. Each is the dose rate in cGy/h for 1 U, times the square of the radius in mm, which is smooth enough to interpolate linearly.'}
    ProtocolTerms:
      description: A protocol with its lines taken apart, so that a client needs no parser for them.
      type: object
      required: [protocol, limits, priorities, goals, roles]
      properties:
        protocol: {allOf: [{$ref: '#/components/schemas/Protocol'}], description: 'The protocol, with its defaults filled in and its lines in their standard spelling.'}
        limits: {type: array, items: {$ref: '#/components/schemas/ProtocolLine'}, description: 'Its limits, taken apart.'}
        priorities: {type: array, items: {$ref: '#/components/schemas/ProtocolLine'}, description: 'Its priorities, taken apart.'}
        goals: {type: array, items: {$ref: '#/components/schemas/ProtocolLine'}, description: 'Its goals, taken apart.'}
        roles: {type: array, items: {$ref: '#/components/schemas/ProtocolRole'}, description: 'The usual roles, and each that a line or a formula names.'}
    ProtocolLine:
      description: A line of a protocol. Its fields in this order, with spaces between them, are that line.
      type: object
      required: [role, metric, operator, value, unit]
      properties:
        role: {type: string, description: 'The role that it bounds, such as "rectum".'}
        metric: {type: string, description: 'The dose-volume metric, such as "D2cc" or "V100%".'}
        operator: {allOf: [{$ref: '#/components/schemas/Operator'}], description: Which way it bounds.}
        value: {type: number, format: double, description: The bound.}
        unit: {type: string, description: 'The unit of the bound: "Gy", "cGy", "Gy EQD2", "cc" or "%".'}
    ProtocolRole:
      description: ProtocolRole says what a request may choose for a role.
      type: object
      required: [role, needs_roi, takes_roi]
      properties:
        role: {type: string, description: 'The role, such as "target".'}
        formula: {type: string, description: The formula by which the protocol derives it.}
        needs_roi: {type: boolean, description: 'Says that the role is an ROI, or that its formula starts from its own ROI.'}
        takes_roi: {type: boolean, description: Says that a request may choose its ROI. That is also true where its formula only names another role.}
    WorklistEntry:
      description: WorklistEntry says where the work on one study stands.
      type: object
      required: [study_id, patient, received_at, missing, plans]
      properties:
        study_id: {type: string, description: The study that the entry is about.}
        patient: {allOf: [{$ref: '#/components/schemas/Patient'}], description: Whose it is.}
        received_at: {type: string, format: date-time, description: When the server received its first file.}
        missing: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: What another file or the request must supply before a plan can be optimized.}
        plans: {type: integer, description: How many plans it has.}
        latest: {allOf: [{$ref: '#/components/schemas/PlanBrief'}], description: Its newest plan.}
        chosen: {allOf: [{$ref: '#/components/schemas/PlanBrief'}], description: The plan that is marked as chosen.}
    PlanBrief:
      description: What a list needs of a plan.
      type: object
      required: [id, kind, label, status, created_at, superseded]
      properties:
        id: {type: string, description: Names the plan in paths.}
        study_id: {type: string, description: The study that it belongs to.}
        parent_id: {type: string, description: The plan that this one was made from.}
        patient: {allOf: [{$ref: '#/components/schemas/Patient'}], description: Whose it is.}
        kind: {allOf: [{$ref: '#/components/schemas/Kind'}], description: Where its dwell times come from.}
        label: {type: string, description: Its name for people.}
        status: {allOf: [{$ref: '#/components/schemas/Status'}], description: Where the job stands.}
        created_at: {type: string, format: date-time, description: When it was asked for.}
        coverage_percent: {type: number, format: double, description: 'The value of what the protocol maximises, by default the target''s V100.'}
        superseded: {type: boolean, description: True once a later or a withdrawn file has outdated the plan.}
        readiness: {allOf: [{$ref: '#/components/schemas/Readiness'}], description: Whether anything speaks against treating with it.}
    Choice:
      description: Choice marks one plan of a study as the one to go on with. It is no approval.
      type: object
      required: [plan_id]
      properties:
        plan_id: {type: string, description: 'The chosen plan, or empty if there is none.'}
    Candidate:
      description: A value that a refused request could give.
      type: object
      required: [value, label]
      properties:
        value: {type: string, description: What to give in the field.}
        label: {type: string, description: How to show it to a person.}
    ReplanRequest:
      description: ReplanRequest changes a finished plan's aims or needles. It always states the whole change from that plan, and never a step from an earlier request.
      type: object
      additionalProperties: false
      properties:
        protocol: {allOf: [{$ref: '#/components/schemas/ProtocolChoice'}], description: A whole protocol in place of the plan's. One that differs under the same name is renamed NAME-changed.}
        dwell_times_s: {type: array, items: {type: number, format: double}, description: 'Sets the times by hand, so that nothing is optimized and no limit is enforced. It has a time for each dwell position of the plan, channel by channel.'}
        front_point: {allOf: [{$ref: '#/components/schemas/PointRef'}], description: 'Takes the times of a point of one of the plan''s fronts, and allows no other change.'}
        limits: {type: array, items: {type: string}, description: 'The whole list of limits, in place of the protocol''s. Without it they stay.'}
        priorities: {type: array, items: {type: string}, description: 'The whole list of priorities, in place of the protocol''s. Without it they stay.'}
        switch_off: {type: array, items: {$ref: '#/components/schemas/DwellRef'}, description: Channels or dwell positions that get no time.}
        switch_on: {type: array, items: {$ref: '#/components/schemas/DwellRef'}, description: 'Channels or dwell positions to use again, of those that the plan has switched off.'}
        preview: {type: boolean, description: 'Asks for a quick answer that is not verified, and cannot be kept.'}
        slices: {type: array, items: {$ref: '#/components/schemas/SliceQuery'}, description: Up to three planes in which to trace the isodoses.}
    PointRef:
      description: PointRef names a point of a front.
      type: object
      additionalProperties: false
      required: [analysis_id, number]
      properties:
        analysis_id: {type: string, description: The analysis that made the front.}
        number: {type: integer, description: 'The number of the point, from 1.'}
    SliceQuery:
      description: SliceQuery chooses a plane through a plan.
      type: object
      additionalProperties: false
      properties:
        plane: {allOf: [{$ref: '#/components/schemas/Plane'}], description: The default is "axial".}
        position_mm: {type: number, format: double, description: 'Where the plane lies along its normal. The default is the middle of the target, or of the dwell positions.'}
        pixel_mm: {type: number, format: double, description: The spacing of the dose grid. The default is 0.5.}
        imported: {type: boolean, description: Show the imported plan's dose in place of this plan's.}
    KeepRequest:
      description: KeepRequest makes a verified replan a plan of its study.
      type: object
      additionalProperties: false
      properties:
        label: {type: string, description: A name for the plan. The default is the protocol's name.}
    TermsRequest:
      description: TermsRequest names or holds a protocol that is to be spelled out.
      type: object
      additionalProperties: false
      required: [protocol]
      properties:
        protocol: {allOf: [{$ref: '#/components/schemas/ProtocolChoice'}], description: The protocol to check.}
    InlineProtocol:
      description: A protocol file as an object. What it leaves out takes its default. A line is "ROLE METRIC <=|>= VALUE UNIT", such as "rectum D2cc <= 10 Gy".
      type: object
      required: [prescription_gy]
      properties:
        name: {type: string, description: 'What a request calls it by, and the default label of its plans.'}
        description: {type: string, description: What it is for.}
        citation: {type: string, description: Where its figures were published.}
        confirmation: {type: string, description: How well the figures are confirmed.}
        prescription_gy: {type: number, format: double, description: The dose prescribed for one fraction.}
        fractions: {type: integer, description: How many fractions are prescribed. The default is 1.}
        maximize: {type: string, description: 'The share of the target''s volume to maximise, by default "target V100%". Empty beside `priorities`.'}
        limits: {type: array, items: {type: string}, description: 'Lines that a plan must meet, such as "rectum D2cc <= 10 Gy".'}
        priorities: {type: array, items: {type: string}, description: 'Aims in their order. Each is reached, or approached as far as the limits and the earlier ones allow, and then held.'}
        goals: {type: array, items: {type: string}, description: 'Lines that are reported, and never enforced.'}
        max_dwell_ratio: {type: number, format: double, description: The largest ratio of two neighbouring dwell times. By default there is no bound.}
        dwell_margin_mm: {type: number, format: double, description: 'How far outside the target positions along a path are active too, from 0 to 10. The default is 3.'}
        dwell_clearance_mm: {type: number, format: double, description: 'How far positions outside the target keep from the urethra, the rectum and the bladder. The default is 3.'}
        ceilings: {type: boolean, description: Whether to hold dopsa's own bounds on what the protocol leaves unsaid. By default a plan with sparing does.}
        structures: {type: object, additionalProperties: {type: string}, description: 'Derives roles from others, from left to right, as in "ctv": "target + 3 mm - rectum".'}
        earlier_course: {allOf: [{$ref: '#/components/schemas/EarlierCourse'}], description: Counts towards each bound in "Gy EQD2".}
        alpha_beta_gy: {type: object, additionalProperties: {type: number, format: double}, description: The α/β of each role. The default is 1.5 for the target and 3 for an organ.}
        sparing: {type: boolean, description: 'Lowers the dose that coverage does not need. Unless it is false, the hybrid optimizer does so.'}
        sparing_points: {type: number, format: double, description: 'The coverage that sparing may spend, in percentage points. The default is 0.3.'}
        sparing_above_percent: {type: number, format: double, description: The coverage above which sparing may spend all. The default is 99.}
        robust_percent: {type: number, format: double, description: 'The share of the error scenarios in which each upper limit must hold, from 50 to 99.'}
        optional_roles: {type: array, items: {type: string}, description: 'May be absent from a study, with a warning, as the bladder and other minor organs may.'}
        paper_points: {type: object, additionalProperties: {type: integer}, description: 'How many points each role is calculated on, when a request has `paper_model`.'}
    StudyPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Study'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    WorklistPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/WorklistEntry'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    PlanPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Plan'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    PlanBriefPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/PlanBrief'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    AnalysisPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Analysis'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    PatternPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Pattern'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    DeliveryPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Delivery'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    DestinationPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Destination'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    ProtocolPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Protocol'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    SourcePage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/SourceInfo'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    AfterloaderPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Afterloader'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    TemplatePage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Template'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    ImporterPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/Importer'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    AuditPage:
      description: One page of a list.
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: '#/components/schemas/AuditEntry'}, description: The items of this page.}
        next_cursor: {type: string, description: Give it as `cursor` to get the next page. Absent from the last page.}
    EndCaps:
      description: 'How far a structure reaches past its outer contours. `none`: It ends at them. `half_slice`: Half a plane spacing further.'
      type: string
      enum: [none, half_slice]
    Optimizer:
      description: 'The method that finds the dwell times. `hybrid`: The one for treatment plans. `dopsa`: The annealing of the paper, as published.'
      type: string
      enum: [hybrid, dopsa]
    ErrorSet:
      description: 'A set of sizes for the errors in scenarios. `default`: dopsa''s own assumptions. `published`: From the literature, with errors of the contours.'
      type: string
      enum: [default, published]
    StopReason:
      description: 'Why a search ended. `converged` and `stalled`: It found nothing better. `iteration_limit` and `time_limit`: It reached that limit. `stopped`: A caller stopped it.'
      type: string
      enum: [converged, stalled, iteration_limit, time_limit, stopped]
    Unit:
      description: The unit of a metric. A dose in % is of the prescription, and a volume in % is of the structure.
      type: string
      enum: [Gy, cGy, cc, '%']
    Operator:
      description: Which way a line of a protocol bounds its metric.
      type: string
      enum: [<=, '>=']
    Change:
      description: 'How a figure compares with another plan''s. `same`: Within the noise. `moved`: By over 2 %, where neither more nor less is better.'
      type: string
      enum: [better, worse, same, moved]
    CheckVerdict:
      description: 'The result of a second check. `not_compared`: The files hold no dose of the planning system, and no contradiction.'
      type: string
      enum: [agrees, flagged, not_compared]
    DVHKind:
      description: The form of a dose-volume histogram.
      type: string
      enum: [cumulative, differential]
    Plane:
      description: A plane through the patient.
      type: string
      enum: [axial, coronal, sagittal]
    PlacementBasis:
      description: 'Where a template''s place comes from. `given`: From the request. `fitted`: From the needles that are in. `assumed`: From neither.'
      type: string
      enum: [given, fitted, assumed]
    OutlineLevel:
      description: A quarter, half or three quarters along a structure, from its apex.
      type: string
      enum: [apex, middle, base]
    ErrorCode:
      description: |
        Why a request was refused, a job failed or a file is not used. A code keeps its meaning in later releases, which may add more.

        ### Requests and access

        | Code | Meaning |
        |---|---|
        | `association_cut` | A DICOM association ended in the middle of a file. |
        | `cross_site_request` | A page of another site tried to change something. |
        | `host_not_allowed` | A server that has no token was called by a name other than localhost or a loopback address. |
        | `idempotency_key_reused` | The Idempotency-Key came with another request before. |
        | `invalid_body` | The body is broken or cut short. |
        | `invalid_cursor` | The cursor is not the `next_cursor` of an earlier page. |
        | `invalid_field` | A field of the JSON body has a value of the wrong type. |
        | `invalid_idempotency_key` | The Idempotency-Key is too long, or not printable ASCII. |
        | `invalid_json` | The body or the file is not the JSON that is expected. |
        | `invalid_option` | A value is out of its range, or does not go with the rest of the request. |
        | `invalid_parameter` | A parameter of the query or the path cannot be read. |
        | `invalid_request` | The request holds a value that cannot be stored. |
        | `invalid_token` | The token or session is unknown, revoked or expired. |
        | `loopback_only` | A server that has no token was called from another machine, or through a proxy. |
        | `method_not_allowed` | The route does not take this method. |
        | `missing_field` | A required field of the JSON body is missing or null. |
        | `no_files` | The upload has no parts. |
        | `no_such_route` | There is no such route. |
        | `not_acceptable` | The Accept header allows no form that is on offer. |
        | `repeated_field` | The JSON body has a field twice. |
        | `scope_required` | The token lacks the scope that the route needs. |
        | `token_required` | No token was sent, or a server with none was told to listen beyond its own machine. |
        | `unknown_field` | The JSON body has a field that is not known. |
        | `unknown_parameter` | The query has a parameter that the route does not take. |
        | `unsupported_media_type` | The route does not take this Content-Type or Content-Encoding. |
        | `upload_stalled` | The body stopped arriving. |

        ### Limits of size

        | Code | Meaning |
        |---|---|
        | `archive_too_deep` | Archives are nested too deep. |
        | `archive_too_large` | An archive unpacks to more than is allowed. |
        | `body_too_large` | The body of the request is over its limit. |
        | `contours_too_intricate` | A contoured or derived structure is too intricate to calculate with. |
        | `file_too_large` | One file is over its limit. |
        | `image_too_large` | A frame of an image has too many pixels. |
        | `job_time_limit` | The job ran for longer than the server allows. |
        | `nested_too_deep` | The sequences of a DICOM file are nested too deep. |
        | `over_memory_budget` | The job needs more memory than the server has for all jobs. |
        | `over_transfer_memory` | The upload or download needs more memory than the server allows one request. |
        | `study_too_large` | The study, images aside, has too many files or bytes. |
        | `too_many_bins` | The DVH would have too many bins. |
        | `too_many_channels` | The implant has too many channels. |
        | `too_many_contour_points` | The structure set has too many contour points. |
        | `too_many_dwells` | The implant has too many dwell positions. |
        | `too_many_elements` | A DICOM file has too many elements. |
        | `too_many_files` | The upload, the archive or the folder has too many files. |
        | `too_many_path_points` | A catheter's path has too many points. |
        | `too_many_points` | The calculation would have too many points. |
        | `too_many_reference_points` | The RT Plan has too many dose references. |
        | `too_many_rois` | The structure set has too many ROIs. |
        | `too_many_structures` | The protocol or the query names too many structures. |
        | `too_many_voxels` | The dose grid has too many voxels. |
        | `upload_too_large` | One request brings too many files or bytes, once they are unpacked. |

        ### Files

        | Code | Meaning |
        |---|---|
        | `catheters_in_centimetres` | The coordinates of the catheters look like centimetres. |
        | `catheters_miss_target` | No catheter passes through the target. |
        | `contours_not_parallel` | The contours of a structure do not lie in parallel planes. |
        | `coordinate_out_of_range` | A point lies too far from the origin to be in a patient. |
        | `duplicate_channel` | Two catheters have one channel number. |
        | `duplicate_roi_number` | Two ROIs have one number. |
        | `encrypted_archive` | The archive needs a password. |
        | `importer_crashed` | An importer crashed on the file. |
        | `importer_refused` | An importer recognised the file, and refused it. |
        | `invalid_archive` | The archive is damaged, cut short or packed in an unusual way. |
        | `invalid_catheter` | A catheter has an impossible path, position or time. |
        | `invalid_catheter_file` | A catheter file has a mistake, on the line that is named. |
        | `invalid_contour` | A contour is cut short, damaged or of an unknown type. |
        | `invalid_dicom` | A DICOM file lacks a required attribute, or has one that cannot be read. |
        | `invalid_dose` | The RT Dose cannot be compared with. |
        | `invalid_plan` | A plan has an impossible value, or a file is no plan that dopsa wrote. |
        | `invalid_time_weights` | The time weights of a channel contradict each other, so its dwell times are unknown. |
        | `invalid_workbook` | An Excel workbook cannot be read. |
        | `mixed_frames_of_reference` | The files or ROIs are in different frames of reference. |
        | `mixed_patients` | The files or plans are of different patients. |
        | `no_catheters` | The files hold no catheters. |
        | `no_contours` | A structure set has no contoured ROI, while another one has. |
        | `no_dose_grid` | The RT Dose holds no 3D dose. |
        | `no_dwell_positions` | There is no dwell position that can be placed and used. |
        | `no_source_direction` | The direction of the source at a dwell position is unknown. |
        | `no_structure_set` | There is no RT Structure Set. |
        | `no_structures` | The structure set has no ROIs or no contours. |
        | `no_usable_file` | None of the files is an RT Structure Set, RT Plan, RT Dose or catheter file. |
        | `not_a_dose` | A file that should be an RT Dose is none. |
        | `not_a_structure_set` | A file that should be an RT Structure Set is none. |
        | `not_an_instance` | A DICOMDIR was sent in place of the files that it lists. |
        | `not_dicom` | A file that should be DICOM is not. |
        | `not_hdr` | The RT Plan is not one for HDR brachytherapy. |
        | `not_stepwise` | The source of the RT Plan moves without stopping. |
        | `not_text` | A file that should be text is not. |
        | `plugin_failed` | A site's plugin failed, or printed what cannot be read. |
        | `plugin_refused` | A site's plugin refused the file. |
        | `plugin_timed_out` | A site's plugin did not finish in time. |
        | `several_fraction_groups` | The RT Plan has several fraction groups. |
        | `several_sources` | The channels of the RT Plan use different sources. |
        | `structure_without_volume` | A structure encloses no volume. |
        | `truncated_dicom` | A DICOM file is cut short or damaged. |

        ### Images

        | Code | Meaning |
        |---|---|
        | `image_damaged` | The header or the pixels of an image are damaged; damaged pixels show only when a plane needs them. |
        | `image_encoding` | The pixels are stored in a way that cannot be decoded, such as JPEG-LS or JPEG 2000. |
        | `image_frame_of_reference` | The image has another frame of reference than the contours, or none; no registration is applied. |
        | `image_not_contoured` | The contours were drawn on other images of its series. |
        | `image_not_parallel` | The image is not parallel to the rest of its series, as a localiser is not. |
        | `image_not_placed` | The image does not say where it lies in the patient. |
        | `image_of_other_patient` | The image has another patient's ID, name or birth date than the study. |
        | `image_repeats_position` | An earlier frame of the series lies in the same place. |
        | `no_images` | The study has no image that can be drawn. |
        | `series_not_found` | The study has no such series that can be drawn. |

        ### Stored studies

        | Code | Meaning |
        |---|---|
        | `ambiguous_files` | The study has several files of a kind, and nothing shows which to plan from hands-free. |
        | `contested` | Two versions of a file have one SOP Instance UID, and nothing shows which is right. |
        | `export_changed` | A file has the SOP Instance UID of one of dopsa's exports, but other content. |
        | `file_not_found` | The study has no such file in use. |
        | `instance_not_found` | Nothing is held under these UIDs. |
        | `planned_elsewhere` | Another study has the same files or a later export, and so has the hands-free plan. |
        | `revised` | A newer version of the file has come under its SOP Instance UID. |
        | `set_aside` | The file does not fit its study, which says why. |
        | `structure_set_awaited` | The RT Plan refers to a structure set that the study does not have. |
        | `study_deleted` | The study was deleted while its files arrived. |
        | `study_not_found` | There is no such study. |
        | `uid_conflict` | An object of another patient or of another kind has that SOP Instance UID. |
        | `withdrawn` | The file was withdrawn or replaced. |

        ### Choices of a plan

        | Code | Meaning |
        |---|---|
        | `ambiguous_implant` | The study has several implants, and the request must choose one. |
        | `ambiguous_reference_dose` | The study has several RT Doses, and the request must choose one. |
        | `ambiguous_role` | Several ROIs fit a role, and the request must choose one. |
        | `ambiguous_structure` | A name fits several ROIs, or both an ROI and a derived role. |
        | `ambiguous_structure_set` | The study has several structure sets, and the request must choose one. |
        | `ambiguous_target` | Several ROIs may be the target, and the request must choose one. |
        | `missing_structure` | The protocol needs a role that no ROI is named like. |
        | `no_prescription` | Neither a protocol nor the imported plan states the prescription. |
        | `no_protocol` | The plan or the analysis needs a protocol. |
        | `no_source` | The files do not name the source model beyond doubt. |
        | `no_source_strength` | Neither the files nor the request give the strength of the source. |
        | `no_study` | The request names neither a study nor a parent plan. |
        | `no_target` | No ROI is the target. |
        | `protocol_not_found` | The path names a protocol that the site does not have. |
        | `role_conflict` | One ROI was given two roles. |
        | `unknown_afterloader` | The site has no afterloader profile of that name. |
        | `unknown_dwell` | The plan has no such channel or dwell position. |
        | `unknown_hole` | The template has no such hole. |
        | `unknown_implant` | The study has no such implant. |
        | `unknown_limit` | The protocol has no such upper limit to vary. |
        | `unknown_optimizer` | There is no optimizer of that name. |
        | `unknown_protocol` | The request names a protocol that the site does not have. |
        | `unknown_reference_dose` | The study has no such RT Dose. |
        | `unknown_source` | The site has no source model with that ID. |
        | `unknown_structure` | No ROI of that name or number encloses a volume. |
        | `unknown_structure_set` | The study has no such structure set. |
        | `unknown_template` | The site has no template of that name. |

        ### Planning

        | Code | Meaning |
        |---|---|
        | `afterloader_limit` | The afterloader cannot deliver the plan, or has too few channels for the pattern. |
        | `anatomy_reversed` | The bladder lies between the gland and the template, so the patient's position must be wrong. |
        | `ball_outside_study` | A ball in a derived structure's formula lies outside the study. |
        | `course_exceeds_limit` | The earlier course and fractions leave nothing of a bound in EQD2. |
        | `earlier_dose_unknown` | A dose that a bound in EQD2 needs is not known of an earlier plan. |
        | `earlier_plan_missing` | An earlier plan was itself made after fractions whose plans are not given. |
        | `empty_structure` | Nothing is left of a derived structure. |
        | `hole_not_free` | A required hole can get no needle. |
        | `implausible_strength` | The source would have an impossible strength at that date. |
        | `invalid_ball` | A ball has an impossible centre or radius. |
        | `invalid_dwell_times` | The dwell times are negative, or not one for each position. |
        | `invalid_end_caps` | There is no such rule for end caps. |
        | `invalid_grid` | A dose grid has no points. |
        | `invalid_implant` | A dose calculation lacks a source, a strength or a usable dwell position. |
        | `invalid_margin` | A margin is too large. |
        | `invalid_metric` | A text is no dose-volume metric. |
        | `invalid_needle_count` | The number of needles, or its range, cannot be planned. |
        | `invalid_protocol` | The protocol has a mistake, on the line that is named. |
        | `invalid_template` | The template has a mistake. |
        | `limits_not_held` | Verification found a limit breached, so no plan is given. |
        | `no_better_plan` | No plan was found that improves on the imported one. |
        | `no_imported_plan` | The catheters come with no dwell times to check, compare with or improve on. |
        | `no_limits` | No upper limit of the protocol applies to the study, so nothing would bound the dose. |
        | `no_organ_limits` | No limit restricts an organ, so a front must be told which limit to vary. |
        | `no_plan_found` | No dwell time above zero was found within the limits. |
        | `other_plan` | A front or a DVH belongs to another plan. |
        | `other_study` | A plan belongs to another study, or was made from other files. |
        | `parent_positions_differ` | The parent plan has its dwell positions elsewhere than the files now put them. |
        | `source_changed` | The data of the source model have changed since the plan was made. |
        | `template_misses_target` | No hole of the template leads through the target. |
        | `template_not_fitted` | No template can be fitted to the needles, since they do not point towards the head. |
        | `too_few_holes` | More needles are asked for than there are free holes. |

        ### Jobs and results

        | Code | Meaning |
        |---|---|
        | `analysis_not_finished` | The analysis has not succeeded, so it has no result. |
        | `analysis_not_found` | There is no such analysis. |
        | `delivery_not_found` | There is no such delivery. |
        | `no_rtplan` | A check exports no RT Plan, and no RT Dose unless it is of an RT Plan. |
        | `not_a_front` | Only a front has points, and the analysis is of another kind. |
        | `pattern_not_finished` | The pattern has not succeeded, so it has no result. |
        | `pattern_not_found` | There is no such pattern. |
        | `plan_not_finished` | The plan has not succeeded, so it has no result. |
        | `plan_not_found` | There is no such plan. |
        | `plan_superseded` | A later or a withdrawn file has outdated the plan, so it is not replanned. |
        | `replan_not_found` | There is no such verified replan, or it has expired. |
        | `superseded` | The job was cancelled, since its plan is outdated. |
        | `unknown_layout` | The pattern has no layout with that number of needles. |
        | `unknown_point` | The front has no point with that number. |

        ### Deliveries

        | Code | Meaning |
        |---|---|
        | `destination_failed` | The destination could not store a file, and another attempt may help. |
        | `destination_refused` | The destination refused a file for good. |
        | `destination_unreachable` | The destination gave no answer. |
        | `earlier_delivery_waiting` | The delivery waits for an earlier one of its study, so that they arrive in order. |
        | `not_for_treatment` | The site sends no plan that is not for treatment. |
        | `plan_not_taken` | The RT Dose is held back until the destination has the RT Plan. |
        | `sender_cut_off` | A transfer of the study's files broke off, so a hands-free plan is held back. |
        | `sender_not_finished` | A hands-free plan waits until the sender of the study's files has finished. |
        | `unknown_destination` | The server's configuration has no destination of that name. |

        ### The server

        | Code | Meaning |
        |---|---|
        | `client_gone` | The caller hung up; only the log and the metrics show this. |
        | `internal` | A step failed through a fault of dopsa's own. |
        | `internal_error` | The server or the job failed through a fault of dopsa's own, and the log has the cause. |
        | `not_ready` | The server cannot take work now. |
        | `queue_full` | As many jobs are waiting as the server takes. |
        | `server_busy` | Other requests take up the server's memory or its turns; try again shortly. |
        | `shutting_down` | This node is shutting down. |
        | `storage_damaged` | Stored data no longer matches its hash, or the database is damaged. |
        | `storage_full` | The server's disk is full, and the request changed nothing. |
        | `storage_unavailable` | The database cannot be reached. |
        | `timed_out` | The request took longer than the server allows. |

        ### Setting up, and the command line

        | Code | Meaning |
        |---|---|
        | `backup_exists` | A backup would overwrite a file. |
        | `data_folder_in_use` | Another process is using the data folder. |
        | `dicom_callers_needed` | Receiving by C-STORE beyond loopback needs a list of the allowed callers. |
        | `duplicate_name` | Two of the site's protocols, sources, afterloaders or templates have one name. |
        | `invalid_address` | The server cannot listen on that address. |
        | `invalid_ae_title` | A text is no DICOM AE title. |
        | `invalid_afterloader` | An afterloader profile has a mistake. |
        | `invalid_configuration` | The server's configuration has a mistake. |
        | `invalid_database_url` | The database is not given as a PostgreSQL URL. |
        | `invalid_dicom_caller` | An allowed DICOM caller is not an AE title with an address. |
        | `invalid_dicom_listen` | The settings for receiving by C-STORE have a mistake. |
        | `invalid_dicom_node` | The address of a DICOM node has a mistake. |
        | `invalid_equipment` | A record of a source certificate or of channel lengths has a mistake. |
        | `invalid_expiry` | A token's expiry cannot be read, or has passed. |
        | `invalid_phantom` | The options of a phantom are out of range. |
        | `invalid_scope` | A token was asked for with no scope, or an unknown one. |
        | `invalid_site_folder` | A folder or file of the site's cannot be read. |
        | `invalid_source` | A file of TG-43 data has a mistake. |
        | `invalid_tls` | A TLS certificate or key cannot be used. |
        | `invalid_token_name` | A token's name is too long, is reserved or has a forbidden sign. |
        | `newer_schema` | The data was written by a newer release. |
        | `no_data_folder` | No data folder is named, or the one that is named is none. |
        | `no_database` | The database has never been used by dopsa. |
        | `no_studies` | A cohort's folder holds no study that can be used. |
        | `not_a_backup` | The file is no complete backup. |
        | `not_empty` | A backup would be restored over other data. |
        | `older_schema` | The data must first be upgraded, by starting the server once. |
        | `output_exists` | A phantom would overwrite a file that is not a phantom's. |
        | `output_is_input` | An output would overwrite an input. |
        | `plugin_folder_unreadable` | The folder of plugins cannot be read. |
        | `token_exists` | There is a token of that name already. |
        | `token_not_found` | No live token has that name. |
        | `unreadable_backup` | The backup cannot be opened. |
        | `unreadable_input` | A file or folder that was named cannot be read. |
      type: string
      pattern: ^[a-z][a-z0-9_]*$
      enum: [association_cut, cross_site_request, host_not_allowed, idempotency_key_reused, invalid_body, invalid_cursor, invalid_field, invalid_idempotency_key, invalid_json, invalid_option, invalid_parameter, invalid_request, invalid_token, loopback_only, method_not_allowed, missing_field, no_files, no_such_route, not_acceptable, repeated_field, scope_required, token_required, unknown_field, unknown_parameter, unsupported_media_type, upload_stalled, archive_too_deep, archive_too_large, body_too_large, contours_too_intricate, file_too_large, image_too_large, job_time_limit, nested_too_deep, over_memory_budget, over_transfer_memory, study_too_large, too_many_bins, too_many_channels, too_many_contour_points, too_many_dwells, too_many_elements, too_many_files, too_many_path_points, too_many_points, too_many_reference_points, too_many_rois, too_many_structures, too_many_voxels, upload_too_large, catheters_in_centimetres, catheters_miss_target, contours_not_parallel, coordinate_out_of_range, duplicate_channel, duplicate_roi_number, encrypted_archive, importer_crashed, importer_refused, invalid_archive, invalid_catheter, invalid_catheter_file, invalid_contour, invalid_dicom, invalid_dose, invalid_plan, invalid_time_weights, invalid_workbook, mixed_frames_of_reference, mixed_patients, no_catheters, no_contours, no_dose_grid, no_dwell_positions, no_source_direction, no_structure_set, no_structures, no_usable_file, not_a_dose, not_a_structure_set, not_an_instance, not_dicom, not_hdr, not_stepwise, not_text, plugin_failed, plugin_refused, plugin_timed_out, several_fraction_groups, several_sources, structure_without_volume, truncated_dicom, image_damaged, image_encoding, image_frame_of_reference, image_not_contoured, image_not_parallel, image_not_placed, image_of_other_patient, image_repeats_position, no_images, series_not_found, ambiguous_files, contested, export_changed, file_not_found, instance_not_found, planned_elsewhere, revised, set_aside, structure_set_awaited, study_deleted, study_not_found, uid_conflict, withdrawn, ambiguous_implant, ambiguous_reference_dose, ambiguous_role, ambiguous_structure, ambiguous_structure_set, ambiguous_target, missing_structure, no_prescription, no_protocol, no_source, no_source_strength, no_study, no_target, protocol_not_found, role_conflict, unknown_afterloader, unknown_dwell, unknown_hole, unknown_implant, unknown_limit, unknown_optimizer, unknown_protocol, unknown_reference_dose, unknown_source, unknown_structure, unknown_structure_set, unknown_template, afterloader_limit, anatomy_reversed, ball_outside_study, course_exceeds_limit, earlier_dose_unknown, earlier_plan_missing, empty_structure, hole_not_free, implausible_strength, invalid_ball, invalid_dwell_times, invalid_end_caps, invalid_grid, invalid_implant, invalid_margin, invalid_metric, invalid_needle_count, invalid_protocol, invalid_template, limits_not_held, no_better_plan, no_imported_plan, no_limits, no_organ_limits, no_plan_found, other_plan, other_study, parent_positions_differ, source_changed, template_misses_target, template_not_fitted, too_few_holes, analysis_not_finished, analysis_not_found, delivery_not_found, no_rtplan, not_a_front, pattern_not_finished, pattern_not_found, plan_not_finished, plan_not_found, plan_superseded, replan_not_found, superseded, unknown_layout, unknown_point, destination_failed, destination_refused, destination_unreachable, earlier_delivery_waiting, not_for_treatment, plan_not_taken, sender_cut_off, sender_not_finished, unknown_destination, client_gone, internal, internal_error, not_ready, queue_full, server_busy, shutting_down, storage_damaged, storage_full, storage_unavailable, timed_out, backup_exists, data_folder_in_use, dicom_callers_needed, duplicate_name, invalid_address, invalid_ae_title, invalid_afterloader, invalid_configuration, invalid_database_url, invalid_dicom_caller, invalid_dicom_listen, invalid_dicom_node, invalid_equipment, invalid_expiry, invalid_phantom, invalid_scope, invalid_site_folder, invalid_source, invalid_tls, invalid_token_name, newer_schema, no_data_folder, no_database, no_studies, not_a_backup, not_empty, older_schema, output_exists, output_is_input, plugin_folder_unreadable, token_exists, token_not_found, unreadable_backup, unreadable_input]
    NoticeCode:
      description: |
        The code of a warning, listed below by what it makes of a plan's `readiness`. A site's plugin may add its own, which need review. A notice that says why something failed, is missing or is left out may have an `ErrorCode` instead, and one under `not_checked` has the code of its check.

        ### Not for treatment

        | Code | Meaning |
        |---|---|
        | `afterloader_limit` | The afterloader cannot deliver the plan's channels, positions or times. |
        | `catheter_too_long` | One path is over 400 mm long and three times as long as the others, as after a lost sign. |
        | `catheters_tip_last` | Catheters point to the feet, so their points are probably listed from the wrong end. |
        | `channel_differs` | A channel gives another dose than the RT Dose shows. |
        | `check_flagged` | The second check disagrees with the planning system, or the plan contradicts itself. |
        | `dose_differs` | Our dose differs from the RT Dose as a whole. |
        | `dose_not_comparable` | The RT Dose has no voxel that can be compared. |
        | `dose_unexplained` | No change of whole channels' times explains the RT Dose. |
        | `dwell_beyond_channel` | A dwell position lies beyond the length of its channel. |
        | `earlier_course_implausible` | The earlier course has under 1.1 Gy a fraction, or under 15 Gy in several, as when a fraction is typed for the total. That loosens every limit in EQD2. |
        | `far_above_ceiling` | A figure that the protocol leaves unsaid is far above dopsa's ceiling. |
        | `gamma_fails` | Too few voxels pass the gamma test. |
        | `limit_breached` | An upper limit of the protocol is breached. |
        | `limit_unmet` | A lower limit of the protocol is not reached. |
        | `needles_planned` | The needles are planned and not measured. |
        | `needles_point_to_feet` | By their relative positions the needles point to the feet, so the times may be given back to front. |
        | `not_finished` | The plan has not succeeded, and so has no verified times. |
        | `organ_dose_demanded` | A limit or a priority demands dose in an organ at risk, so its sign is probably reversed. |
        | `plan_altered` | The plan's times or strength were changed by hand after it was verified. |
        | `positions_differ` | The RT Dose fits sources that are shifted along their catheters. |
        | `prescription_implausible` | The fractions come to over 140 Gy EQD2 with an alpha/beta of 3 Gy, as when a total is typed for a fraction. |
        | `pretreatment_failed` | A check before treatment has failed. |
        | `preview` | This is a preview, which is not verified. |
        | `reference_point_differs` | Our dose at a reference point differs from the planning system's. |
        | `socket_has_two_lengths` | The site's records give one socket two different lengths. |
        | `source_missing` | The RT Dose shows a source that the plan does not have. |
        | `structure_set_rejected` | The structure set is marked as rejected. |
        | `study_changed` | The study has gained or lost a file since the pattern was made. |
        | `superseded` | A later or a withdrawn file has outdated the plan. |
        | `target_missed` | The target gets less than two thirds of the coverage or dose that is asked for. |
        | `tip_offset_in_centimetres` | A tip offset is between 0 and 1.5 mm, which is shorter than any needle allows, so it is probably in centimetres. |
        | `too_many_fractions` | The plan is for more fractions than its protocol prescribes. |
        | `treatment_before_plan` | The treatment is dated before the imported RT Plan was made, so its date is mistyped. |

        ### Not for treatment with the imported times, and needs review with others

        | Code | Meaning |
        |---|---|
        | `isotope_differs` | The source's isotope is not that of the imported plan. |
        | `plan_rejected` | The imported RT Plan is marked as rejected. |
        | `prescription_differs` | The prescription is not that of the imported plan, or of the plan that was edited. |
        | `strength_differs` | The source strength is not the one that the times were made for. |

        ### Needs review

        | Code | Meaning |
        |---|---|
        | `above_ceiling` | A figure that the protocol leaves unsaid is above dopsa's ceiling. |
        | `afterloader_unusual` | A limit in the afterloader's profile looks swapped, or in another unit. It has over 40 channels with fewer positions, a least time over 5 s, or a greatest under 20 s. |
        | `aim_dropped` | The times were not made or tested for something that the parent plan was asked for. |
        | `air_kerma_mismatch` | The source strength times the total time is over 0.1 % from the imported plan's total reference air kerma. |
        | `alpha_beta_unusual` | An alpha/beta ratio is under 1 Gy or over 12 Gy, or an organ's is over 8 Gy, as a tumour's would be. |
        | `ambiguous_role` | Several ROIs could have a role, so none has it. |
        | `ambiguous_target` | Several ROIs could be the target, so none is judged as one. |
        | `anatomy_reversed` | The rectum lies in front of the gland, so the sheet may be upside down or mirrored. |
        | `attributes_dropped` | The export drops something of the imported plan. |
        | `auto_plan_unused_files` | The hands-free plan does not use some of the study's files. |
        | `auto_plan_waiting` | The study is not planned hands-free yet. |
        | `bound_for_course` | A line seems to be for the course and the prescription for a fraction, or the reverse. With several fractions, a dose in Gy reaches 120 % of the prescription for the rectum or bladder or 170 % for the urethra or target, or the target's is one fraction's share. Or a bound in EQD2 with no earlier course allows the rectum or bladder 110 %. |
        | `bound_reversed` | A line has >= where <= is usual, or the reverse: a lower bound on an organ or on the target's V150, or an upper bound on coverage. |
        | `catheter_strays` | One path runs 35 degrees across the others, or 5 degrees and changing one sign would mend it. |
        | `catheter_turns_back` | A catheter's path turns by more than a right angle at one point. |
        | `catheter_without_path` | A catheter's ROI is no usable path, and is left out. |
        | `catheters_miss_target` | A catheter has no dwell position in the target. |
        | `catheters_short` | Every catheter is so short that the coordinates may be centimetres. |
        | `catheters_touch` | The tips of two catheters nearly touch, so one may be listed twice. |
        | `certificate_dates_unusual` | A source is installed over a half-life after its calibration or over 21 days from now, or its calibration is still to come. Or an old certificate would be in use if its dates were a year later, and by the records its source served until it was spent, or it or the one before for under 45 days. |
        | `certificate_not_read` | The newest certificate is in a file that ends in .txt or has no extension, which is not read. |
        | `certificates_disagree` | A new source is no stronger than the one that it replaces, or two records of one source differ by over 5 %. |
        | `certified_strength_unusual` | A certificate's strength is over 70000 U, or under 16000 U (5000 U for Co-60), as an activity in mCi would be. |
        | `changed_by_destination` | A destination has stored the plan or its dose with a warning, and may have changed it. |
        | `channel_length_contradicted` | A channel's length disagrees with the rest of the plan. It is compared with the transfer tube and applicator, the effective and inner lengths, the dwell positions and a catheter file's path. |
        | `channel_length_long` | A channel is over 2000 mm long, which is more than an afterloader can reach. |
        | `channel_length_short` | A channel is under 500 mm long, which is too short to include its transfer tube. |
        | `channel_length_unexplained` | A channel is longer than its transfer tube and applicator together, in a plan whose vendor's habit is unknown. |
        | `channel_length_unknown` | A channel's length is unknown, and is left empty in the RT Plan. |
        | `channel_lengths_differ` | Channels differ in length. A second check flags that if two thirds agree and the odd one is a needle of their kind. |
        | `channel_name_differs` | A channel's name ends in another number than the channel has, as in "Needle 7" for channel 3. |
        | `channel_numbers_assumed` | The file has no channel numbers, so the catheters are counted in their order. |
        | `channel_opposed` | In a plan of another site than the prostate, a catheter's relative positions run the other way than most. |
        | `channel_reversed` | In a prostate plan, a needle's relative positions run the other way than those of the other needles. |
        | `channel_without_dwells` | The imported plan lists no dwell position for a channel. |
        | `channels_renumbered` | Several application setups use the same channel numbers, so some are renumbered. |
        | `chosen_by_arrival` | The files do not say which is the newest, so the one that arrived last is taken. |
        | `direction_borrowed` | A channel's only dwell position has no direction, so that of the other needles is taken. |
        | `direction_off_path` | On a bend, the direction of the source differs from that of the path. |
        | `dose_is_one_fraction` | The RT Dose is marked as that of all fractions, but holds one. |
        | `dose_not_in_water` | The RT Dose is corrected for tissue, and so differs from TG-43. |
        | `dwell_in_organ` | A dwell position lies inside an organ at risk. |
        | `dwell_ratio_exceeded` | Neighbouring dwell times differ by more than the protocol's ratio. |
        | `dwells_off_path` | A dwell position lies over 1.5 mm from its path, or 4 mm in a ring, so the path is ignored. |
        | `earlier_course_differs` | An earlier plan followed another earlier course than this protocol states. |
        | `earlier_course_unusual` | The earlier course has under 7.5 Gy, over 90 Gy, or over 24 Gy in fractions of over 12 Gy, as when a BED is typed for the dose. |
        | `earlier_fractions_uncounted` | An earlier plan was made for more fractions than the sum of the course counts. |
        | `earlier_plan_doubted` | An earlier plan was not for treatment, so it may not be what the patient had. |
        | `earlier_plan_is_later` | A plan that is given as an earlier fraction is for a later date than this one. |
        | `earlier_role_differs` | A role meant another volume in an earlier plan: another ROI, another formula, or over twice or under half the volume of a target or a derived role. |
        | `field_blank` | Nothing follows fractions, earlier_course, alpha_beta_gy, robust_percent or max_dwell_ratio in the protocol, so the default is used. |
        | `fields_ignored` | The catheter file has names that are not read. |
        | `file_ignored` | A file is neither usable DICOM nor catheters in a known format. |
        | `file_set_aside` | A file does not fit the others of its study, and is set aside. |
        | `fraction_dose_unconfirmed` | It is not confirmed that this planning system states its times for one fraction. |
        | `fractions_differ` | The number of fractions is not that of the imported plan, or of the plan that was edited. |
        | `fractions_exceeded` | With the earlier plans there are more fractions than the protocol has. |
        | `gap_filled` | A structure lacks contours over at least 2.5 of its usual spacings, and is filled in across the gap. |
        | `gap_seen_in_images` | The images show planes on which a structure has no contour. |
        | `gland_unknown` | No ROI is known to be the whole gland, so depths count from the target. |
        | `goal_far_missed` | A goal, a priority or the customary coverage is missed by more than a tenth. |
        | `goals_unmet` | No count of needles that was tried meets all of the protocol. |
        | `hole_labels_assumed` | The template is fitted to the needles, so its labels may be off by whole holes. |
        | `hotter_than_customary` | The plan is far hotter than is customary, whatever its protocol allows. |
        | `implausible_limit` | A line's dose is under 25 % or over 400 % of the prescription, or over 200 % for an organ's in Gy, so its unit may be wrong. An upper bound on a minor organ may go down to 2 %. |
        | `improvement_moved_dose` | An improvement has changed the dose of a structure or a point that it was to hold. |
        | `installed_before_calibration` | A source is recorded as installed before it was calibrated. |
        | `job_time_limit` | The server's time limit stopped the search. |
        | `limit_not_evaluated` | A limit of the protocol could not be evaluated. |
        | `margin_unusual` | A margin of a derived structure is under 1 mm or over 20 mm. |
        | `missing_structure` | A role has no structure, so its limits and goals are not applied. |
        | `needles_off_holes` | The needles that are in lie far from their holes. |
        | `negative_relative_positions` | A channel's relative positions are negative. |
        | `newer_file_set_aside` | A newer file than those of the hands-free plan is set aside. |
        | `newer_structure_set` | The study has a newer structure set than the one that the hands-free plan uses. |
        | `no_course_limits` | Earlier plans are given, but the protocol has no bound that they count towards. |
        | `no_dose_grid` | The RT Dose has no grid, so only reference points are compared. |
        | `no_hour_of_treatment` | The plan's source is under 5000 U by now and the site has no certificate, so the times are for the date of its strength. |
        | `no_prescription` | No prescription is known, so figures relative to it are left out. |
        | `no_structure_set` | There is no structure set, so no DVH is calculated and no limit is evaluated. |
        | `not_a_prostate` | The implant is evidently not a prostate's, which dopsa's defaults are made for. The signs are the RT Plan's technique or setup and, unless an ROI is named for the prostate, a female patient, an ROI such as a cervix, a target over 200 cc, or a urethra that runs through no target. |
        | `not_compared` | The files hold no dose of the planning system, so the second check has compared nothing. |
        | `not_spared` | The search ended before sparing could lower the dose that coverage does not need. |
        | `odd_contours` | A structure's contours have a gap or another oddity. |
        | `open_contours_ignored` | A structure has open contours, which are no part of its volume. |
        | `organ_not_avoided` | An organ has no structure, so the needles cannot be kept clear of it. |
        | `orientation_off_needle` | The stated orientation of the source is over 10 degrees off its needle, so the needle's direction is used, as in BrachyVision's own doses. |
        | `orientation_opposed` | The stated orientation of the source points away from the tip. |
        | `orphaned_contours` | Some contours belong to no ROI, and are ignored. |
        | `other_plan_dose` | The RT Dose does not refer to the plan that is checked. |
        | `other_structure_set` | The imported plan refers to another structure set than the one that is used. |
        | `paper_model` | The times come from the paper's model, which is for research. |
        | `points_left_out` | The imported plan has more dose points than a scorecard lists. |
        | `positions_from_path` | The imported plan has no 3D positions, so they are measured along the path. |
        | `prescription_ambiguous` | The imported plan prescribes several doses, and none is taken. |
        | `prescription_divided` | The imported prescription is read as that of all fractions together. |
        | `prescription_inconsistent` | The imported dose of a fraction and their number do not give the prescribed total. |
        | `prescription_unusual` | A fraction has under 2 Gy, or the course has over 10 fractions or 115 Gy EQD2, as after a slip of a digit or swapped numbers. |
        | `priority_short` | A priority of the protocol is not reached. |
        | `recorded_length_unusual` | A channel length in the site's records is outside 700 to 1700 mm. |
        | `relative_positions_differ` | The relative positions are spaced otherwise than the 3D positions, by over 1 mm after allowing for a bend. |
        | `relative_positions_shifted` | Relative position 0 lies beyond the path's tip, over 100 mm behind it, or not where the vendor or the tip length puts it. |
        | `relative_zero_unusual` | Relative position 0 lies up to 15 mm behind its usual place in every channel, or one needle's differs from the others'. |
        | `request_unknown` | The plan comes from an edit that an earlier release stored without its request. |
        | `roi_in_other_frame` | An ROI is in another frame of reference than its structure set, and is ignored. |
        | `role_derived` | The protocol derives a role, so the ROI that was chosen for it is not used. |
        | `role_misnamed` | The ROI that serves as the target or as an organ is named as another organ. |
        | `rows_interleaved` | The rows of a channel in the catheter file do not follow each other. |
        | `setup_count_differs` | The fraction announces more application setups than it has. |
        | `setup_dose_differs` | The setup's dose is not what its channels give by their coefficients. |
        | `setup_missing` | The fraction delivers an application setup that the plan does not hold. |
        | `setup_number_differs` | The fraction names another application setup than the plan's only one. |
        | `setup_unused` | An application setup is no part of the fraction, and is ignored. |
        | `share_as_percent` | A line speaks of under 1 % of the target, as when 0.4 is typed for 40 %. |
        | `shields_ignored` | The plan has shields, which TG-43 ignores. |
        | `socket_differs` | A channel's socket is not its number. |
        | `socket_shared` | Two channels share a socket. |
        | `socket_unclear` | An entry of the site's channel lengths is neither a socket nor a list of them. |
        | `source_date_differs` | The source strength is given another date than it had. |
        | `source_date_missing` | The imported plan gives no valid date for the source strength. |
        | `source_date_to_come` | The source strength is dated after today, and no treatment date is given. |
        | `source_differs` | The source model is not the one that the imported file or the certificate names. |
        | `source_exchange_unclear` | Which source is in use depends on how the time of its installation is read. The treatment is on the day of an exchange with no time of day, or the zone of source_date would give the other source. |
        | `source_exchanged` | No time of treatment is given, and the source has been exchanged since the time that the plan is for. |
        | `source_time_zone_differs` | The source's date names no zone and was read by the site's clock, while the files are in another. |
        | `source_touches_organ` | A source comes within 0.8 mm of an organ at risk, whose maximum has therefore no ceiling, and is above the usual one. |
        | `source_undefined` | A channel names a source that the plan does not define. |
        | `source_unverified` | The source's data has not been compared with a published QA table. |
        | `sparing_unusual` | The protocol lets sparing give up over 5 percentage points of coverage, or all that lies above a coverage of under 85 %. |
        | `step_size_differs` | Dwell positions are not whole steps apart, at the step size that the plan states. |
        | `stopped_early` | The search was cut short, so a better plan may exist. |
        | `structure_set_chosen` | Of several structure sets, the one that the implant belongs to is used. |
        | `target_not_judged` | No ROI is the target, so its coverage is not judged. |
        | `template_assumed` | The template's place is assumed. |
        | `template_unusual` | A template has one label where a row is expected, a range that cannot be read, numbers in uneven steps, or a grid over 110 mm wide. |
        | `time_zone_differs` | A time with no zone was read by the site's clock, while the files or the plan are in another zone. |
        | `time_zone_unknown` | TZ names no time zone, so times with no zone are read as UTC. |
        | `times_rounded` | Imported times are rounded to the afterloader's resolution. |
        | `tip_offset_missing` | A catheter has no tip offset, so the source is taken to reach its very tip. |
        | `tip_offset_unusual` | A tip offset is over 20 mm, or differs from that of the other needles. |
        | `tolerance_loose` | The second check agrees, but within tolerances of over 5 % or 3 mm, which a wrong plan may meet too. |
        | `too_few_holes` | Fewer holes are free than needles were asked for. |
        | `too_many_channels` | With the proposed needles the implant has more channels than the afterloader. |
        | `transfer_tube_differs` | A transfer tube has neither its channel's number nor its socket's. |
        | `transit_time_ignored` | A channel's time includes travel, which adds no dose here. |
        | `treatment_before_source_date` | The treatment is before the date of the source strength. |
        | `treatment_date_differs` | The time of treatment is over two days from the date that the plan was made for. Further fractions may be later. |
        | `treatment_far_ahead` | The treatment is over three weeks from now, as after a slip of the month. |
        | `treatment_in_the_past` | The treatment is dated before this plan was made. |
        | `uids_replaced` | The input has invalid UIDs, so another system may not link the export to it. |
        | `unusable_structure` | An ROI cannot be made into a volume, and is left out. |
        | `unusual_strength` | The source has under 5000 U or over 70000 U, or at treatment Ir-192 has under 12000 U and no certificate or console confirms that. |
        | `urethra_not_judged` | No ROI is known to be the urethra, so nothing bounds or shows its dose. |
        | `volume_exceeds_structure` | A line names more volume than its structure has. A D2cc of an organ under 2 cc is not applied, and the whole organ meets such a volume limit. |
        | `weak_limit` | A line of the protocol restricts next to nothing. Nearly any plan meets its dose, or its volume in cc is over half of its organ. |
        | `weights_restart` | A channel's time weights restart at each dwell position, against the standard. |

        ### Notes, which raise no doubt

        | Code | Meaning |
        |---|---|
        | `air_kerma_missing` | The imported plan has no total reference air kerma to check its times against. |
        | `attributes_not_repeated` | The export does not repeat what described only the imported times. |
        | `channel_unused` | A channel has no active dwell position. |
        | `channels_unresolved` | The RT Dose is too coarse or too far away to confirm some channels' times within five times the dose tolerance. |
        | `dwell_margin_not_applied` | A dwell margin is not applied, so that the dwell positions keep their numbers. |
        | `dwell_ratio_unusual` | The bound on the ratio of neighbouring dwell times is 20 or more, so it does next to nothing. |
        | `file_revised` | An object has come with other content under one SOP Instance UID, and the newer version counts. |
        | `front_is_flat` | The front has fewer plans than were asked for, as other limits bind. |
        | `goal_missed` | A goal is missed by no more than a tenth. |
        | `no_useful_needle` | Fewer needles are proposed than were asked for, as no further one would help. |
        | `option_dropped` | An option of the parent plan's search does not apply to this plan. |
        | `same_catheters` | Two files list the same catheters, and one of them is used. |
        | `source_inferred` | The source model is taken from a name in the imported plan that leaves no doubt. |
        | `step_not_applied` | A step was given, but positions that an RT Plan lists are kept as they are. |
        | `structures_left_out` | There are more structures than a plan reports. |
        | `summer_time_differs` | A time with no zone was read by the site's clock, which has since changed to or from summer time. |
        | `treatment_of_old_case` | The treatment and the imported RT Plan are both long past, as in a study of old cases. |
        | `unused_role` | No line of the protocol names a role, so it is only reported. |
      type: string
      x-extensible-enum: [afterloader_limit, catheter_too_long, catheters_tip_last, channel_differs, check_flagged, dose_differs, dose_not_comparable, dose_unexplained, dwell_beyond_channel, earlier_course_implausible, far_above_ceiling, gamma_fails, limit_breached, limit_unmet, needles_planned, needles_point_to_feet, not_finished, organ_dose_demanded, plan_altered, positions_differ, prescription_implausible, pretreatment_failed, preview, reference_point_differs, socket_has_two_lengths, source_missing, structure_set_rejected, study_changed, superseded, target_missed, tip_offset_in_centimetres, too_many_fractions, treatment_before_plan, isotope_differs, plan_rejected, prescription_differs, strength_differs, above_ceiling, afterloader_unusual, aim_dropped, air_kerma_mismatch, alpha_beta_unusual, ambiguous_role, ambiguous_target, anatomy_reversed, attributes_dropped, auto_plan_unused_files, auto_plan_waiting, bound_for_course, bound_reversed, catheter_strays, catheter_turns_back, catheter_without_path, catheters_miss_target, catheters_short, catheters_touch, certificate_dates_unusual, certificate_not_read, certificates_disagree, certified_strength_unusual, changed_by_destination, channel_length_contradicted, channel_length_long, channel_length_short, channel_length_unexplained, channel_length_unknown, channel_lengths_differ, channel_name_differs, channel_numbers_assumed, channel_opposed, channel_reversed, channel_without_dwells, channels_renumbered, chosen_by_arrival, direction_borrowed, direction_off_path, dose_is_one_fraction, dose_not_in_water, dwell_in_organ, dwell_ratio_exceeded, dwells_off_path, earlier_course_differs, earlier_course_unusual, earlier_fractions_uncounted, earlier_plan_doubted, earlier_plan_is_later, earlier_role_differs, field_blank, fields_ignored, file_ignored, file_set_aside, fraction_dose_unconfirmed, fractions_differ, fractions_exceeded, gap_filled, gap_seen_in_images, gland_unknown, goal_far_missed, goals_unmet, hole_labels_assumed, hotter_than_customary, implausible_limit, improvement_moved_dose, installed_before_calibration, job_time_limit, limit_not_evaluated, margin_unusual, missing_structure, needles_off_holes, negative_relative_positions, newer_file_set_aside, newer_structure_set, no_course_limits, no_dose_grid, no_hour_of_treatment, no_prescription, no_structure_set, not_a_prostate, not_compared, not_spared, odd_contours, open_contours_ignored, organ_not_avoided, orientation_off_needle, orientation_opposed, orphaned_contours, other_plan_dose, other_structure_set, paper_model, points_left_out, positions_from_path, prescription_ambiguous, prescription_divided, prescription_inconsistent, prescription_unusual, priority_short, recorded_length_unusual, relative_positions_differ, relative_positions_shifted, relative_zero_unusual, request_unknown, roi_in_other_frame, role_derived, role_misnamed, rows_interleaved, setup_count_differs, setup_dose_differs, setup_missing, setup_number_differs, setup_unused, share_as_percent, shields_ignored, socket_differs, socket_shared, socket_unclear, source_date_differs, source_date_missing, source_date_to_come, source_differs, source_exchange_unclear, source_exchanged, source_time_zone_differs, source_touches_organ, source_undefined, source_unverified, sparing_unusual, step_size_differs, stopped_early, structure_set_chosen, target_not_judged, template_assumed, template_unusual, time_zone_differs, time_zone_unknown, times_rounded, tip_offset_missing, tip_offset_unusual, tolerance_loose, too_few_holes, too_many_channels, transfer_tube_differs, transit_time_ignored, treatment_before_source_date, treatment_date_differs, treatment_far_ahead, treatment_in_the_past, uids_replaced, unusable_structure, unusual_strength, urethra_not_judged, volume_exceeds_structure, weak_limit, weights_restart, air_kerma_missing, attributes_not_repeated, channel_unused, channels_unresolved, dwell_margin_not_applied, dwell_ratio_unusual, file_revised, front_is_flat, goal_missed, no_useful_needle, option_dropped, same_catheters, source_inferred, step_not_applied, structures_left_out, summer_time_differs, treatment_of_old_case, unused_role]
