openapi: 3.0.3
info:
  title: dopsa
  version: "1"
  description: |
    Planning for HDR prostate brachytherapy. Upload a study, create a plan, wait for it, and fetch its DVH and RT Plan.

    Units are in field names, and coordinates are DICOM patient millimetres. Unknown fields and, outside DICOMweb,
    unknown query parameters are refused. Replies may gain fields, and clients should ignore those that they do not know. An error is an RFC 9457
    problem document with a stable `code`.

    Each operation's `x-scope` is the scope that its token needs: `store`, `plan`, `read`, `admin`, `any` for any
    valid token, or `none`. A server on which no token was ever created serves its own machine without one.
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
  - {name: DICOMweb, description: "Store, search and retrieve as in DICOM PS3.18"}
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
            application/json: {schema: {$ref: "#/components/schemas/Study"}}
        "200":
          description: The study was already held
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/Study"}}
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
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/studies/{id}/images:
    get:
      operationId: listImages
      tags: [Studies]
      summary: The series of images that can be drawn, and the files that cannot
      description: >-
        An image is left out if it is of another patient, in another frame of reference, or cannot be decoded.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/UnderPlan"
      responses:
        "200":
          description: The series, with the default one first
          content:
            application/json: {schema: {$ref: "#/components/schemas/ImageList"}}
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
        - $ref: "#/components/parameters/Plane"
        - {name: position_mm, in: query, schema: {type: number}, description: The default is the middle of the series}
        - $ref: "#/components/parameters/ImageSeries"
        - $ref: "#/components/parameters/Window"
        - $ref: "#/components/parameters/Level"
        - {name: origin_mm, in: query, schema: {type: array, items: {type: number}}, description: "Given twice, for the horizontal and the vertical coordinate"}
        - {name: pixel_mm, in: query, schema: {type: number}, description: That of the slice}
        - {name: columns, in: query, schema: {type: integer}, description: Those of the slice}
        - {name: rows, in: query, schema: {type: integer}, description: Those of the slice}
      responses:
        "200":
          description: The picture in 8-bit grey
          headers:
            Image-Position-Mm: {schema: {type: number}, description: Where the plane lies}
            Image-Edges-Mm: {schema: {type: string}, description: "The lowest horizontal and vertical patient coordinate of its outer edges, and then the highest"}
            Image-Undecodable: {schema: {type: integer}, description: "How many files of this plane proved damaged; the list of images then names them"}
          content:
            image/png: {schema: {type: string, format: binary}}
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
          application/json: {schema: {$ref: "#/components/schemas/Request"}}
      responses:
        "202":
          description: The queued plan; poll it until its status is final
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/Plan"}}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        "429": {$ref: "#/components/responses/Busy"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listPlans
      tags: [Plans]
      summary: List plans, newest first
      x-scope: read
      parameters:
        - {name: study_id, in: query, schema: {type: string}, description: "Only the plans of this study"}
        - {name: status, in: query, schema: {$ref: "#/components/schemas/Status"}, description: "Only the plans in this state"}
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: One page
          content:
            application/json: {schema: {$ref: "#/components/schemas/PlanPage"}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}:
    get:
      operationId: getPlan
      tags: [Plans]
      summary: Read a plan, with its progress or its result
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Wait"
      responses:
        "200":
          description: The plan
          content:
            application/json: {schema: {$ref: "#/components/schemas/Plan"}}
        "404": {$ref: "#/components/responses/NotFound"}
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
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/dvh:
    get:
      operationId: getDVH
      tags: [Results]
      summary: Dose-volume histograms and any metric
      description: >-
        For one fraction. With no parameter, the cumulative curves of the structures that have a role.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
        - {name: structure, in: query, schema: {type: array, items: {type: string}}, description: "A role, an ROI name, or # and an ROI number. Repeat it for more"}
        - {name: all_structures, in: query, schema: {type: boolean}, description: "Every contoured structure"}
        - {name: differential, in: query, schema: {type: boolean}, description: "Differential in place of cumulative"}
        - {name: absolute_volume, in: query, schema: {type: boolean}, description: "Adds volumes in cc, which the CSV then uses"}
        - {name: relative_dose, in: query, schema: {type: boolean}, description: "Adds doses in percent of the prescription, which the CSV then uses"}
        - {name: bin_width_gy, in: query, schema: {type: number}, description: "The default is a round width near 1/150 of the prescription"}
        - {name: metric, in: query, schema: {type: array, items: {type: string}}, description: "A metric for each structure, such as D0.1cc or V75%[cc], with % written as %25. Repeat it for more"}
        - {name: format, in: query, schema: {type: string, enum: [json, csv]}, description: "The default is json, unless the Accept header starts with text/csv"}
      responses:
        "200":
          description: The histograms
          content:
            application/json: {schema: {$ref: "#/components/schemas/DVH"}}
            text/csv: {schema: {type: string}}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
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
        - {name: earlier_dose_gy, in: query, schema: {type: number}, description: "The total, uniform dose of an earlier course"}
        - {name: earlier_fractions, in: query, schema: {type: integer}, description: "The fractions of that course"}
      responses:
        "200":
          description: The indices
          content:
            application/json: {schema: {$ref: "#/components/schemas/Indices"}}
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
        - $ref: "#/components/parameters/Plane"
        - $ref: "#/components/parameters/Position"
        - $ref: "#/components/parameters/Pixel"
        - $ref: "#/components/parameters/Imported"
      responses:
        "200":
          description: The slice
          content:
            application/json: {schema: {$ref: "#/components/schemas/Slice"}}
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
        It is UNAPPROVED, and was read back and compared. A check exports none.
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: A DICOM file
          content:
            application/dicom: {schema: {type: string, format: binary}}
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
        - {name: spacing_mm, in: query, schema: {type: number, default: 1}, description: "The size of a voxel"}
        - {name: margin_mm, in: query, schema: {type: number, default: 20}, description: "Around the dwells and the structures that have a role"}
      responses:
        "200":
          description: A DICOM file
          content:
            application/dicom: {schema: {type: string, format: binary}}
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
        - $ref: "#/components/parameters/ImageSeries"
        - $ref: "#/components/parameters/Window"
        - $ref: "#/components/parameters/Level"
      responses:
        "200":
          description: One self-contained page
          content:
            text/html: {schema: {type: string}}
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
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unusable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/plans/{id}/dwell-table:
    get:
      operationId: getDwellTable
      tags: [Results]
      summary: The dwell times by socket, decayed to an hour
      description: >-
        It is meant to be read against the console.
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
        - $ref: "#/components/parameters/Plane"
        - $ref: "#/components/parameters/Position"
        - $ref: "#/components/parameters/Pixel"
        - $ref: "#/components/parameters/Imported"
      responses:
        "200":
          description: The slice
          content:
            application/json: {schema: {$ref: "#/components/schemas/Slice"}}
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
        order, so send the next when the last is answered. Only a verified replan has an `id`, and can be kept.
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
        - $ref: "#/components/parameters/Plane"
        - $ref: "#/components/parameters/Position"
        - $ref: "#/components/parameters/Pixel"
        - $ref: "#/components/parameters/Imported"
      responses:
        "200":
          description: The slice
          content:
            application/json: {schema: {$ref: "#/components/schemas/Slice"}}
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
        By STOW-RS, to a destination named in the configuration. The job outlives a restart and is retried.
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
        - $ref: "#/components/parameters/Study"
      requestBody: {$ref: "#/components/requestBodies/Instances"}
      responses:
        "200": {$ref: "#/components/responses/AllStored"}
        "202": {$ref: "#/components/responses/SomeStored"}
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
        - $ref: "#/components/parameters/Study"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Files"}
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
        - $ref: "#/components/parameters/Study"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Metadata"}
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
        - $ref: "#/components/parameters/Study"
        - $ref: "#/components/parameters/Match"
      responses:
        "200": {$ref: "#/components/responses/Matches"}
        "204": {$ref: "#/components/responses/NoMatch"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/instances:
    get:
      operationId: searchStudyInstances
      tags: [DICOMweb]
      summary: Search for the instances of a study (QIDO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Study"
        - $ref: "#/components/parameters/Match"
      responses:
        "200": {$ref: "#/components/responses/Matches"}
        "204": {$ref: "#/components/responses/NoMatch"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/series/{series}:
    get:
      operationId: retrieveSeries
      tags: [DICOMweb]
      summary: Retrieve a series (WADO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Study"
        - $ref: "#/components/parameters/Series"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Files"}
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
        - $ref: "#/components/parameters/Study"
        - $ref: "#/components/parameters/Series"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Metadata"}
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
        - $ref: "#/components/parameters/Study"
        - $ref: "#/components/parameters/Series"
        - $ref: "#/components/parameters/Match"
      responses:
        "200": {$ref: "#/components/responses/Matches"}
        "204": {$ref: "#/components/responses/NoMatch"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /dicomweb/studies/{study}/series/{series}/instances/{instance}:
    get:
      operationId: retrieveInstance
      tags: [DICOMweb]
      summary: Retrieve an instance (WADO-RS)
      x-scope: read
      parameters:
        - $ref: "#/components/parameters/Study"
        - $ref: "#/components/parameters/Series"
        - $ref: "#/components/parameters/Instance"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Files"}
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
        - $ref: "#/components/parameters/Study"
        - $ref: "#/components/parameters/Series"
        - $ref: "#/components/parameters/Instance"
        - $ref: "#/components/parameters/Accept"
        - $ref: "#/components/parameters/Charset"
      responses:
        "200": {$ref: "#/components/responses/Metadata"}
        "404": {$ref: "#/components/responses/NotFound"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/session:
    post:
      operationId: signIn
      tags: [Access]
      summary: Sign in
      description: >-
        Trades a token for an HttpOnly session cookie, which ends after 12 hours, with its token, or when the
        browser closes.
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
        default: {$ref: "#/components/responses/Problem"}
  /v1/audit:
    get:
      operationId: listAudit
      tags: [Access]
      summary: Read the audit record, newest first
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
      x-scope: read
      responses:
        "200":
          description: The text exposition format
          content:
            text/plain: {schema: {type: string}}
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
        default: {$ref: "#/components/responses/Problem"}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: A token from `dopsa token create`.}
    basic: {type: http, scheme: basic, description: "Any user name, with a token as the password."}
    session: {type: apiKey, in: cookie, name: dopsa_session, description: Set by signing in.}
  parameters:
    Id: {name: id, in: path, required: true, schema: {type: string}}
    Name: {name: name, in: path, required: true, schema: {type: string}}
    Point: {name: point, in: path, required: true, schema: {type: integer}, description: The number of a point of the front}
    Study: {name: study, in: path, required: true, schema: {type: string}, description: Study Instance UID}
    Series: {name: series, in: path, required: true, schema: {type: string}, description: Series Instance UID}
    Instance: {name: instance, in: path, required: true, schema: {type: string}, description: SOP Instance UID}
    Limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 200, default: 50}, description: Items on a page}
    Cursor: {name: cursor, in: query, schema: {type: string}, description: The next_cursor of the page before}
    Wait:
      name: wait_s
      in: query
      schema: {type: number, minimum: 0, maximum: 3600, default: 0}
      description: Answer when the job has ended, or after this many seconds with the job as it then stands.
    Accept:
      name: accept
      in: query
      schema: {type: string}
      description: Media types, in place of the Accept header. DICOMweb ignores parameters that it does not support.
    Charset: {name: charset, in: query, schema: {type: string}, description: JSON is always in UTF-8 and files stay as they are}
    Plane: {name: plane, in: query, schema: {type: string, enum: [axial, coronal, sagittal], default: axial}}
    Position: {name: position_mm, in: query, schema: {type: number}, description: The default is the middle of the target}
    Pixel: {name: pixel_mm, in: query, schema: {type: number, default: 0.5}, description: The spacing of the dose grid}
    Imported: {name: imported, in: query, schema: {type: boolean}, description: Show the dose of the imported plan}
    At: {name: at, in: query, schema: {type: string}, description: "The hour of treatment, such as 2026-03-31T09:30 in the server's zone. The default is the plan's treatment date, or when it was made"}
    ConsoleStrength: {name: console_strength_u, in: query, schema: {type: number}, description: The air-kerma strength that the console shows for that hour. Only the list of checks uses it}
    UnderPlan: {name: plan_id, in: query, schema: {type: string}, description: "The plan whose patient and frame of reference the images must have. The default is the study as it is now"}
    ImageSeries: {name: series, in: query, schema: {type: string}, description: "The UID of a series of images. The default is the one that the contours were drawn on, or else the longest"}
    Window: {name: window, in: query, schema: {type: number}, description: "The width of the range from black to white, in the modality's units. The default is the series' own"}
    Level: {name: level, in: query, schema: {type: number}, description: The middle of that range}
    IdempotencyKey:
      name: Idempotency-Key
      in: header
      schema: {type: string, maxLength: 255}
      description: A repeat with the same key returns what the first request made. Another request under that key gets 409.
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
        multipart/form-data: {schema: {type: object, additionalProperties: {type: string, format: binary}}}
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
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Busy:
      description: The queue or the memory is full
      headers: {Retry-After: {$ref: "#/components/headers/Retry-After"}}
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Unavailable:
      description: The server cannot serve now
      headers: {Retry-After: {$ref: "#/components/headers/Retry-After"}}
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Problem:
      description: Any other refusal or failure, such as 400, 401, 403, 415, 503 or 507
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
  schemas:
    Problem:
      description: An RFC 9457 problem document. Programs should go by `code`, and show `detail`.
      type: object
      additionalProperties: false
      required: [type, title, status, code, detail, request_id]
      properties:
        type: {type: string, enum: ["about:blank"]}
        title: {type: string, description: The phrase of the status.}
        status: {type: integer, minimum: 400, maximum: 599}
        code: {type: string, pattern: "^[a-z][a-z0-9_]*$", description: Stable across releases.}
        detail: {type: string, minLength: 1, description: The cause and the mend. It may quote the input.}
        file: {type: string, description: The input at fault.}
        request_id: {type: string, description: "As in the X-Request-Id header, the log and the audit record."}
    Health:
      type: object
      additionalProperties: false
      required: [status]
      properties:
        status: {type: string, enum: [ok]}
    Version:
      type: object
      additionalProperties: false
      required: [version]
      properties:
        version: {type: string}
    SignIn:
      type: object
      additionalProperties: false
      required: [token]
      properties:
        token: {type: string}
    Session:
      type: object
      additionalProperties: false
      required: [name, scopes, tokens_required]
      properties:
        name: {type: string, description: "The name of the token, or local."}
        scopes: {type: array, items: {type: string, enum: [store, plan, read, admin]}}
        tokens_required: {type: boolean, description: False while no token was ever created.}
    Destination:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        name: {type: string}
    DeliveryRequest:
      type: object
      additionalProperties: false
      required: [destination]
      properties:
        destination: {type: string, description: "A configured name, never a URL."}
    ProtocolChoice:
      description: The name of a protocol, the text of a protocol file as a string of several lines, or that file as an object.
      oneOf:
        - {type: string}
        - {type: object, description: "The fields of Protocol, of which those with a default may be left out."}
    Dataset:
      description: DICOM JSON (PS3.18, annex F). Its keys are tags of eight upper-case hex digits.
      type: object
      additionalProperties:
        type: object
        additionalProperties: false
        required: [vr]
        properties:
          vr: {type: string, pattern: "^[A-Z]{2}$"}
          Value: {type: array, minItems: 1, items: {nullable: true}}
          InlineBinary: {type: string, format: byte}
    Datasets:
      type: array
      minItems: 1
      items: {$ref: "#/components/schemas/Dataset"}
    StudyPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Study"}}
        next_cursor: {type: string, description: Absent from the last page.}
    WorklistPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/WorklistEntry"}}
        next_cursor: {type: string, description: Absent from the last page.}
    PlanPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Plan"}}
        next_cursor: {type: string, description: Absent from the last page.}
    AnalysisPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Analysis"}}
        next_cursor: {type: string, description: Absent from the last page.}
    DeliveryPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Delivery"}}
        next_cursor: {type: string, description: Absent from the last page.}
    DestinationPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Destination"}}
        next_cursor: {type: string, description: Absent from the last page.}
    ProtocolPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Protocol"}}
        next_cursor: {type: string, description: Absent from the last page.}
    SourcePage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/SourceInfo"}}
        next_cursor: {type: string, description: Absent from the last page.}
    AfterloaderPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Afterloader"}}
        next_cursor: {type: string, description: Absent from the last page.}
    TemplatePage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Template"}}
        next_cursor: {type: string, description: Absent from the last page.}
    PatternPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Pattern"}}
        next_cursor: {type: string, description: Absent from the last page.}
    ImporterPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Importer"}}
        next_cursor: {type: string, description: Absent from the last page.}
    AuditPage:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/AuditEntry"}}
        next_cursor: {type: string, description: Absent from the last page.}
    # "go generate ./api" writes what follows from the Go types. A field may be added, never changed or removed.
    Study:
      description: Says what a set of files holds and what it still lacks.
      type: object
      additionalProperties: false
      required: [patient, files, structures, catheters, structure_sets, implants, warnings, missing]
      properties:
        id: {type: string, description: Set by a Service.}
        created_at: {type: string, format: date-time, description: Set by a Service.}
        patient: {$ref: '#/components/schemas/Patient'}
        study_instance_uid: {type: string}
        files: {type: array, items: {$ref: '#/components/schemas/StudyFile'}}
        set_aside: {type: array, items: {$ref: '#/components/schemas/SetAsideFile'}, description: Lists the files that a Service keeps with the study but does not plan from.}
        structures: {type: array, items: {$ref: '#/components/schemas/Structure'}, description: Structures and Catheters repeat those of the only structure set and the only implant. They are empty while there are several to choose from.}
        catheters: {type: array, items: {$ref: '#/components/schemas/Catheter'}}
        structure_sets: {type: array, items: {$ref: '#/components/schemas/StructureSet'}}
        implants: {type: array, items: {$ref: '#/components/schemas/Implant'}}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}}
        missing: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: Lists what another file or the request must supply before a plan can be optimized.}
    Patient:
      description: Identifies whose study or plan it is.
      type: object
      additionalProperties: false
      required: [id, name]
      properties:
        id: {type: string}
        name: {type: string}
        birth_date: {type: string}
        sex: {type: string}
    StudyFile:
      description: Describes an input that a study uses.
      type: object
      additionalProperties: false
      required: [id, name, kind, size_bytes, sha256]
      properties:
        id: {type: string, description: The start of SHA256; a Request chooses among files by it.}
        name: {type: string}
        kind: {$ref: '#/components/schemas/FileKind'}
        size_bytes: {type: integer}
        sha256: {type: string}
        sop_instance_uid: {type: string}
        label: {type: string}
    FileKind:
      description: 'What an input turned out to be. `catheters`: JSON, CSV or a site plugin''s format.'
      type: string
      enum: [rtstruct, rtplan, rtdose, catheters]
    SetAsideFile:
      description: A file that does not fit the rest of its study, or that a user has withdrawn.
      type: object
      additionalProperties: false
      required: [file, reason]
      properties:
        file: {$ref: '#/components/schemas/StudyFile'}
        reason: {$ref: '#/components/schemas/Notice'}
    Notice:
      description: A warning, or something that a study lacks. The message may quote the user's data.
      type: object
      additionalProperties: false
      required: [code, message]
      properties:
        code: {type: string}
        message: {type: string}
    Structure:
      description: An ROI that encloses a volume.
      type: object
      additionalProperties: false
      required: [number, name, volume_cc]
      properties:
        number: {type: integer}
        name: {type: string}
        volume_cc: {type: number}
        role: {type: string, description: Proposed in a study and settled in a plan.}
        candidate_for: {type: string, description: 'Names a role that this ROI and others fit alike, so that the request must choose.'}
        in_target: {type: boolean, description: 'Says that most of it lies inside a plan''s target, so that it is no organ to keep dose or needles out of.'}
        formula: {type: string, description: 'Makes a plan''s derived structure from ROIs, by their numbers, as in "#1 + 3 mm - #4". Number is then 0.'}
    Catheter:
      description: Summarises one channel of an implant.
      type: object
      additionalProperties: false
      required: [channel, dwell_positions, total_time_s, path_mm]
      properties:
        channel: {type: integer}
        socket: {type: string, description: 'Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.'}
        name: {type: string, description: Of its applicator or its ROI.}
        channel_length_mm: {type: number}
        dwell_positions: {type: integer, description: Listed by the file; 0 for a bare path.}
        total_time_s: {type: number}
        path_mm: {type: array, items: {type: array, items: {type: number}, minItems: 3, maxItems: 3}, description: Tip first; the dwell positions where there is no path.}
    StructureSet:
      description: One RT Structure Set of a study.
      type: object
      additionalProperties: false
      required: [file_id, label, structures]
      properties:
        file_id: {type: string}
        label: {type: string}
        structures: {type: array, items: {$ref: '#/components/schemas/Structure'}}
    Implant:
      description: 'One set of catheters of a study: an RT Plan, a catheter file, or a structure set''s paths.'
      type: object
      additionalProperties: false
      required: [file_id, label, importer, assumptions, catheters, total_time_s]
      properties:
        file_id: {type: string}
        label: {type: string}
        importer: {type: string}
        assumptions: {type: array, items: {type: string}}
        catheters: {type: array, items: {$ref: '#/components/schemas/Catheter'}}
        total_time_s: {type: number, description: Above zero if there is a plan to check.}
        prescription_gy: {type: number}
        fractions: {type: integer}
        source: {type: string, description: Inferred from an unambiguous name.}
        air_kerma_strength_u: {type: number}
        source_date: {type: string, format: date-time}
        error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why it cannot be used.}
    Request:
      description: Asks for a plan. With a parent, whatever it leaves empty is taken from the parent.
      type: object
      additionalProperties: false
      properties:
        study_id: {type: string}
        parent_id: {type: string}
        kind: {allOf: [{$ref: '#/components/schemas/Kind'}], description: Defaults to `edit` if `dwell_times` are given and to `optimize` otherwise.}
        label: {type: string}
        protocol: {allOf: [{$ref: '#/components/schemas/ProtocolChoice'}], description: Optional for a check and with Improve.}
        prescription_gy: {type: number, description: 'Serves a check or an improvement with no protocol, where the imported plan states none.'}
        structures: {type: object, additionalProperties: {type: string}, description: 'Maps a role to an ROI''s name, to "#" and its number, to a role that the protocol derives, or to "none".'}
        end_caps: {type: string, description: '"none" (default) or "half_slice".'}
        earlier_plan_ids: {type: array, items: {type: string}, description: 'Name a finished plan for each fraction that the patient has had. Their doses count towards the protocol''s bounds in EQD2, metric by metric.'}
        structure_set: {type: string, description: 'These choose among several files of a kind, by ID, SOP Instance UID, name or label.'}
        implant: {type: string}
        reference_dose: {type: string, description: '"none" checks without an RT Dose.'}
        source: {type: string}
        air_kerma_strength_u: {type: number}
        source_date: {type: string, description: 'Dates are RFC 3339, or 2006-01-02 with an optional time, in the site''s time zone.'}
        treatment_date: {type: string}
        afterloader: {type: string}
        step_mm: {type: number, description: These four apply to catheter paths; positions listed by an RT Plan are kept.}
        tip_last: {type: boolean, description: Each path ends at its tip.}
        dwell_margin_mm: {type: number, description: 'How far outside the target positions are active too, from 0 to 10. The default is the protocol''s, or else 3. It is 0 with `paper_model`, and where `switch_off` has the number of a position.'}
        dwell_clearance_mm: {type: number, description: 'How far such positions keep from the urethra, the rectum and the bladder. The default is the protocol''s, or else 3.'}
        optimizer: {type: string, description: '"hybrid" (default) or "dopsa".'}
        seed: {type: integer, description: Default 1.}
        time_limit_s: {type: number}
        max_iterations: {type: integer}
        paper_model: {type: boolean, description: 'Optimizes on the protocol''s own point counts with no repair, so limits may break.'}
        no_sparing: {type: boolean, description: 'Optimizes coverage alone, and leaves the dose that no limit names as it falls.'}
        no_ceilings: {type: boolean, description: Lets the optimizer pass dopsa's ceilings. A plan that does so still needs review.}
        improve: {type: boolean, description: 'Asks for more coverage than the imported plan has, with no line of its scorecard worse. It needs no protocol; one that is given adds its limits.'}
        robust_percent: {type: number, description: 'The share of the error scenarios in which each upper limit must hold, from 50 to 99. It takes the place of the protocol''s.'}
        robust_errors: {type: string, description: 'Names the sizes of the errors in those scenarios: "default" or "published".'}
        dwell_times: {type: array, items: {$ref: '#/components/schemas/DwellTime'}}
        switch_off: {type: array, items: {$ref: '#/components/schemas/DwellRef'}}
        switch_on: {type: array, items: {$ref: '#/components/schemas/DwellRef'}, description: Undoes a parent's `switch_off`.}
        gamma: {$ref: '#/components/schemas/GammaCriteria'}
    Kind:
      description: 'Says where a plan''s dwell times come from. `optimize`: From the optimizer. `check`: From the imported plan, as they are. `edit`: From the parent plan, with the request''s changes.'
      type: string
      enum: [optimize, check, edit]
    DwellTime:
      description: Sets the time of one dwell position.
      type: object
      additionalProperties: false
      required: [channel, position, time_s]
      properties:
        channel: {type: integer}
        position: {type: integer}
        time_s: {type: number}
    DwellRef:
      description: Names a dwell position of a plan or, with Position 0, a whole channel.
      type: object
      additionalProperties: false
      required: [channel]
      properties:
        channel: {type: integer}
        position: {type: integer}
    GammaCriteria:
      description: The tolerances of a check's local gamma test. The defaults are 2 % and 1 mm.
      type: object
      additionalProperties: false
      properties:
        dose_percent: {type: number}
        distance_mm: {type: number}
    Plan:
      description: A set of dwell times with its verified figures and all that is needed to reproduce it.
      type: object
      additionalProperties: false
      required: [id, kind, label, status, progress, created_at, patient, inputs, importer, assumptions, warnings, prescription_gy, fractions, structures, source, settings, limits_met, metrics, channels, total_time_s, total_reference_air_kerma_ugy, software]
      properties:
        id: {type: string}
        study_id: {type: string}
        parent_id: {type: string}
        kind: {$ref: '#/components/schemas/Kind'}
        label: {type: string}
        status: {$ref: '#/components/schemas/Status'}
        progress: {$ref: '#/components/schemas/Progress'}
        error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why it failed.}
        created_at: {type: string, format: date-time}
        started_at: {type: string, format: date-time}
        finished_at: {type: string, format: date-time}
        superseded: {allOf: [{$ref: '#/components/schemas/Supersession'}], description: Set by a Service once a later or a withdrawn file has outdated the plan.}
        readiness: {allOf: [{$ref: '#/components/schemas/Readiness'}], description: 'Says whether anything speaks against treating with the plan, as far as is known when it is read.'}
        delivery_held: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: Says why a hands-free plan was not sent to its destinations. A person may still send it.}
        patient: {$ref: '#/components/schemas/Patient'}
        study_instance_uid: {type: string}
        inputs: {type: array, items: {$ref: '#/components/schemas/StudyFile'}}
        importer: {type: string}
        assumptions: {type: array, items: {type: string}}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}}
        protocol: {allOf: [{$ref: '#/components/schemas/Protocol'}], description: Absent from a check that was given none.}
        prescription_gy: {type: number, description: 0 only in a check that knows none.}
        fractions: {type: integer}
        course: {allOf: [{$ref: '#/components/schemas/Course'}], description: With bounds in EQD2 or earlier plans.}
        structures: {type: array, items: {$ref: '#/components/schemas/Structure'}, description: 'Those with a role or near the implant; in a check, all.'}
        source: {$ref: '#/components/schemas/PlanSource'}
        dates: {$ref: '#/components/schemas/Dates'}
        afterloader: {allOf: [{$ref: '#/components/schemas/Afterloader'}], description: Absent from a check that was given none.}
        settings: {$ref: '#/components/schemas/Settings'}
        request: {allOf: [{$ref: '#/components/schemas/Request'}], description: Has the options and aims that were asked of this plan and of those that it comes from. A plan that is made from this one repeats them. Plans of earlier releases lack it.}
        coverage_percent: {type: number, description: 'The verified value of what the protocol maximises, by default the target''s V100.'}
        limits_met: {type: boolean, description: True when the plan has succeeded and no hard limit is breached or unmet.}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}}
        scorecard: {$ref: '#/components/schemas/Scorecard'}
        ceilings: {allOf: [{$ref: '#/components/schemas/Ceilings'}], description: Of a plan that was optimized under them.}
        sparing: {$ref: '#/components/schemas/Sparing'}
        improvement: {$ref: '#/components/schemas/Improvement'}
        robust: {$ref: '#/components/schemas/Robust'}
        channels: {type: array, items: {$ref: '#/components/schemas/Channel'}}
        total_time_s: {type: number}
        total_reference_air_kerma_ugy: {type: number}
        optimization: {$ref: '#/components/schemas/Optimization'}
        check: {$ref: '#/components/schemas/Check'}
        sampling: {allOf: [{$ref: '#/components/schemas/Sampling'}], description: 'Names the points that an edit is verified on. They are its parent''s, so that only the edit moves a figure.'}
        rtplan_uid: {type: string, description: 'The SOP Instance UID of the exported RT Plan or, in a check, of the imported one.'}
        software: {$ref: '#/components/schemas/Software'}
    Status:
      description: Where a plan or another job stands.
      type: string
      enum: [queued, running, succeeded, failed, cancelled]
    Progress:
      description: A snapshot of a running job.
      type: object
      additionalProperties: false
      required: [stage, fraction, coverage_percent, iterations, elapsed_s]
      properties:
        stage: {type: string}
        fraction: {type: number, description: 'An estimate, from 0 to 1.'}
        coverage_percent: {type: number, description: The best so far on the optimizer's own points. It is not a verified figure.}
        iterations: {type: integer}
        elapsed_s: {type: number}
    Supersession:
      description: Says why a plan is no longer the answer for its study.
      type: object
      additionalProperties: false
      required: [at, reason]
      properties:
        at: {type: string, format: date-time}
        by_plan_id: {type: string, description: Absent while no plan has taken its place.}
        reason: {type: string}
    Readiness:
      description: The one judgement of a plan, from all that is known of it now.
      type: object
      additionalProperties: false
      required: [level, reasons, notes, not_checked]
      properties:
        level: {$ref: '#/components/schemas/ReadinessLevel'}
        reasons: {type: array, items: {$ref: '#/components/schemas/Reason'}, description: 'All that speaks against the plan, the gravest first.'}
        notes: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: 'Worth knowing, but raise no doubt.'}
        not_checked: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: Says what the judgement could not look at. None of it counts as passed.}
    ReadinessLevel:
      description: 'Says whether anything that we check speaks against treating with a plan. `no_objection`: Which is no approval.'
      type: string
      enum: [no_objection, needs_review, not_for_treatment]
    Reason:
      description: One doubt about a plan.
      type: object
      additionalProperties: false
      required: [level, code, message]
      properties:
        level: {$ref: '#/components/schemas/ReadinessLevel'}
        code: {type: string}
        message: {type: string}
    Protocol:
      description: A prescription with its limits and goals, as a protocol file states them. A line is "ROLE METRIC <=|>= VALUE UNIT", such as "rectum D2cc <= 10 Gy".
      type: object
      additionalProperties: false
      required: [name, prescription_gy, fractions, maximize, limits, goals]
      properties:
        name: {type: string}
        description: {type: string}
        citation: {type: string}
        confirmation: {type: string, description: How well the figures are confirmed.}
        prescription_gy: {type: number, description: For one fraction.}
        fractions: {type: integer}
        maximize: {type: string, description: Empty beside Priorities.}
        limits: {type: array, items: {type: string}, description: Hard.}
        priorities: {type: array, items: {type: string}, description: 'Aims in their order. Each is reached, or approached as far as the limits and the earlier ones allow, and then held.'}
        goals: {type: array, items: {type: string}, description: 'Reported, never enforced.'}
        max_dwell_ratio: {type: number}
        dwell_margin_mm: {type: number, description: 'How far outside the target positions along a path are active too, from 0 to 10. The default is 3.'}
        dwell_clearance_mm: {type: number, description: 'How far such positions keep from the urethra, the rectum and the bladder. The default is 3.'}
        ceilings: {type: boolean, description: Dopsa's own bounds on what the protocol leaves unsaid. By default a plan with sparing holds them.}
        structures: {type: object, additionalProperties: {type: string}, description: 'Derives roles from others, from left to right, as in "ctv": "target + 3 mm - rectum".'}
        earlier_course: {allOf: [{$ref: '#/components/schemas/EarlierCourse'}], description: Counts towards each bound in "Gy EQD2".}
        alpha_beta_gy: {type: object, additionalProperties: {type: number}, description: The α/β of each role. The default is 1.5 for the target and 3 for an organ.}
        sparing: {type: boolean, description: 'Lowers the dose that coverage does not need. Unless it is false, the hybrid optimizer does so.'}
        sparing_points: {type: number, description: 'The coverage that sparing may spend, in percentage points. The default is 0.3.'}
        sparing_above_percent: {type: number, description: The coverage above which sparing may spend all. The default is 99.}
        robust_percent: {type: number, description: 'The share of the error scenarios in which each upper limit must hold, from 50 to 99.'}
        optional_roles: {type: array, items: {type: string}, description: 'May be absent from a study, with a warning, as the bladder and other minor organs may.'}
        paper_points: {type: object, additionalProperties: {type: integer}, description: The calculation points of each role under Request.`paper_model`.}
    EarlierCourse:
      description: External beam before the implant. It is taken as uniform over every structure.
      type: object
      additionalProperties: false
      required: [dose_gy, fractions]
      properties:
        dose_gy: {type: number, description: Of all its fractions together.}
        fractions: {type: integer}
    Course:
      description: Places a plan in the whole treatment, for its bounds in EQD2.
      type: object
      additionalProperties: false
      required: [fractions]
      properties:
        fractions: {type: integer, description: That this plan is taken to be given for.}
        earlier_fractions: {type: array, items: {$ref: '#/components/schemas/EarlierFraction'}}
    EarlierFraction:
      description: Holds what an earlier plan gave in one fraction.
      type: object
      additionalProperties: false
      required: [plan_id, label, doses]
      properties:
        plan_id: {type: string}
        label: {type: string}
        doses: {type: array, items: {$ref: '#/components/schemas/EarlierDose'}}
        volumes: {type: array, items: {$ref: '#/components/schemas/EarlierVolume'}, description: 'Say what its roles stood for, in the structure set with that file ID. Earlier releases kept neither.'}
        structure_set_id: {type: string}
    EarlierDose:
      description: One dose metric of an earlier fraction.
      type: object
      additionalProperties: false
      required: [role, metric, dose_gy]
      properties:
        role: {type: string}
        metric: {type: string}
        dose_gy: {type: number}
    EarlierVolume:
      description: What a role stood for in an earlier fraction.
      type: object
      additionalProperties: false
      required: [role, name, volume_cc, rois]
      properties:
        role: {type: string}
        name: {type: string}
        volume_cc: {type: number}
        rois: {type: string, description: 'Its ROI''s number, as in "#3", or its formula over such numbers.'}
        definition: {type: string, description: 'A derived role''s formula, written out down to the contoured roles.'}
    PlanSource:
      description: The source that a plan's times hold for.
      type: object
      additionalProperties: false
      required: [id, name, isotope, half_life_days, verified, inferred, air_kerma_strength_u, date, reference_strength_u, reference_date]
      properties:
        id: {type: string}
        name: {type: string}
        isotope: {type: string}
        half_life_days: {type: number}
        verified: {type: boolean, description: Its data was compared with a published QA table.}
        inferred: {type: boolean, description: From a name in the imported plan.}
        data_sha256: {type: string, description: 'Identifies the numbers of a site''s source, so that the plan is never recalculated with others.'}
        air_kerma_strength_u: {type: number, description: 'The dwell times hold for this strength, which the source has at this instant.'}
        date: {type: string, format: date-time}
        reference_strength_u: {type: number, description: 'The strength and date as given, before decay to a treatment date.'}
        reference_date: {type: string, format: date-time}
    Dates:
      description: Place a plan in time. Plans of earlier releases have none.
      type: object
      additionalProperties: false
      properties:
        treatment: {type: string, format: date-time, description: As the request or the parent gave it.}
        imported_plan: {type: string, format: date-time, description: When the imported RT Plan says that it was made.}
        files_zone: {type: string, description: 'The time zone that the imported files name, such as UTC+10:00.'}
    Afterloader:
      description: Holds the limits of a treatment unit.
      type: object
      additionalProperties: false
      required: [name, channels, positions_per_channel, time_resolution_s, min_dwell_s, max_dwell_s]
      properties:
        name: {type: string}
        description: {type: string}
        channels: {type: integer}
        positions_per_channel: {type: integer}
        time_resolution_s: {type: number}
        min_dwell_s: {type: number, description: Of a position that is used.}
        max_dwell_s: {type: number}
    Settings:
      description: The options that a plan was made with, defaults filled in.
      type: object
      additionalProperties: false
      required: [end_caps, seed, paper_model]
      properties:
        end_caps: {type: string}
        step_mm: {type: number, description: Where positions were stepped along paths.}
        tip_last: {type: boolean}
        optimizer: {type: string}
        seed: {type: integer}
        time_limit_s: {type: number}
        max_iterations: {type: integer}
        paper_model: {type: boolean}
        dwell_margin_mm: {type: number, description: 'Positions this far outside the target are active too, unless they are within the clearance of an organ.'}
        dwell_clearance_mm: {type: number}
        ceilings: {type: boolean, description: 'Says that the optimizer held dopsa''s ceilings, as far as the limits and priorities allowed.'}
        sparing: {type: boolean, description: Says that the optimizer lowered the dose that coverage did not need.}
        improve: {type: boolean, description: Says that the imported plan's scorecard bounds this plan.}
        robust_percent: {type: number, description: The share of the error scenarios in which each upper limit is to hold.}
        robust_errors: {type: string, description: The set of errors in those scenarios.}
        imported_times: {type: boolean, description: 'Says that an edit''s times come from the imported plan, and not from our optimizer.'}
        omitted_roles: {type: array, items: {type: string}, description: The roles that the request set to "none". A plan made from this one omits them too.}
        derived_from: {type: object, additionalProperties: {type: string}, description: 'Keeps the choice behind a role whose structure is derived: the ROI that its formula starts from, or what the request gave it in place of that.'}
    Metric:
      description: One dose-volume figure, from verification points that the optimizer never saw.
      type: object
      additionalProperties: false
      required: [structure, metric, value, unit, uncertainty, purpose, verdict]
      properties:
        role: {type: string}
        structure: {type: string}
        metric: {type: string, description: Such as "D2cc".}
        value: {type: number, nullable: true, description: Null where it is not evaluated.}
        unit: {type: string, description: 'Of Value, Uncertainty and Limit: "Gy", "cGy", "cc" or "%".'}
        uncertainty: {type: number}
        purpose: {$ref: '#/components/schemas/Purpose'}
        operator: {type: string, description: '"<=" or ">=".'}
        limit: {type: number}
        verdict: {$ref: '#/components/schemas/Verdict'}
        eqd2: {allOf: [{$ref: '#/components/schemas/CourseDose'}], description: Given for a bound on the whole course. Value and Limit are then the dose of one fraction.}
        stopped_by: {type: string, description: Says what kept an optimized plan from reaching a priority.}
    Purpose:
      description: 'Says why a metric is listed. `objective`: What the protocol maximises. `limit`: Hard. `priority`: An aim that is approached as far as the limits and earlier priorities allow. `guide`: A limit on the shell, which needles cross: it steers and cannot hold. `goal`: Reported, never enforced. `report`: No bound.'
      type: string
      enum: [objective, limit, priority, guide, goal, report]
    Verdict:
      description: 'Compares a metric with its bound. `breached`: An upper limit is passed. `unmet`: A lower limit, a priority or a goal is not reached. `guide`: Not judged. `not_evaluated`: The structure is absent, or smaller than the metric''s volume. `reported`: There is no bound.'
      type: string
      enum: [met, breached, unmet, guide, not_evaluated, reported]
    CourseDose:
      description: A metric and its bound over the whole course, in Gy EQD2.
      type: object
      additionalProperties: false
      required: [value_gy, limit_gy, earlier_gy, alpha_beta_gy, fractions]
      properties:
        value_gy: {type: number, nullable: true, description: Null where the metric is not evaluated.}
        limit_gy: {type: number}
        earlier_gy: {type: number, description: The part of the value that the earlier course and plans gave.}
        alpha_beta_gy: {type: number}
        fractions: {type: integer, description: Of this plan.}
    Scorecard:
      description: Holds the figures that a physicist looks at, whether or not the protocol names them. Doses are in percent of the prescription.
      type: object
      additionalProperties: false
      required: [strength_u, lines]
      properties:
        strength_u: {type: number, description: 'The source strength that the times are scaled to, so that plans of different days compare.'}
        lines: {type: array, items: {$ref: '#/components/schemas/ScorecardLine'}}
    ScorecardLine:
      description: One figure of a scorecard. All of its values are in its unit, and from the same points.
      type: object
      additionalProperties: false
      required: [name, value, unit]
      properties:
        role: {type: string, description: 'Absent from the whole implant, a point, and an ROI with none.'}
        structure: {type: string, description: Or the name of a dose point.}
        name: {type: string, description: Such as "D2cc" or "Longest dwell".}
        value: {type: number}
        unit: {type: string, description: '"%", "cc" or "s".'}
        higher_is_better: {type: boolean, description: True of the coverage of the target and of lesions.}
        holds_source: {type: boolean, description: 'Marks the maximum of an organ with a dwell position in it, which says nothing about the plan.'}
        unspared: {type: number, description: Before sparing.}
        imported: {type: number, description: In the plan that this one improves on.}
        customary: {type: number, description: 'The value above which dopsa warns. It is an assumption, and no guideline''s limit.'}
        ceiling: {type: number, description: Dopsa's own bound on a figure that the protocol leaves unsaid. A plan that is above it needs review.}
        above_ceiling: {type: boolean}
        change: {type: string, description: 'Sets the value beside the imported plan''s or, in a comparison, the other plan''s: "better", "worse", "same" within the noise, or "moved" by over 2 % where neither more nor less is better. It is absent where it means nothing.'}
    Ceilings:
      description: Says what coverage it cost to hold dopsa's ceilings.
      type: object
      additionalProperties: false
      required: [without_coverage_percent, cost_points]
      properties:
        without_coverage_percent: {type: number, description: 'The verified coverage that the plan could have had without them, before sparing.'}
        cost_points: {type: number}
    Sparing:
      description: Says what coverage was spent on lowering the dose.
      type: object
      additionalProperties: false
      required: [unspared_coverage_percent, spent_points]
      properties:
        unspared_coverage_percent: {type: number, description: The verified coverage that the plan could have had.}
        spent_points: {type: number}
    Improvement:
      description: Sets a plan beside the imported plan that it improves on.
      type: object
      additionalProperties: false
      required: [imported_coverage_percent, gain_points]
      properties:
        imported_coverage_percent: {type: number}
        gain_points: {type: number}
    Robust:
      description: Says how a plan fares in error scenarios that the optimizer never saw.
      type: object
      additionalProperties: false
      required: [scenarios, mean_coverage_percent, p5_coverage_percent, limits]
      properties:
        scenarios: {type: integer}
        mean_coverage_percent: {type: number}
        p5_coverage_percent: {type: number, description: One scenario in twenty has less.}
        limits: {type: array, items: {$ref: '#/components/schemas/RobustLimit'}}
    RobustLimit:
      description: Says how often one upper limit holds.
      type: object
      additionalProperties: false
      required: [limit, held_percent]
      properties:
        limit: {type: string, description: The protocol's line.}
        held_percent: {type: number, description: Of the scenarios.}
    Channel:
      description: One catheter of a plan.
      type: object
      additionalProperties: false
      required: [channel, total_time_s, path_mm, dwells]
      properties:
        channel: {type: integer}
        socket: {type: string, description: 'Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.'}
        name: {type: string, description: Of its applicator or its ROI.}
        channel_length_mm: {type: number}
        total_time_s: {type: number}
        path_mm: {type: array, items: {type: array, items: {type: number}, minItems: 3, maxItems: 3}, description: Tip first.}
        dwells: {type: array, items: {$ref: '#/components/schemas/Dwell'}, description: Tip first.}
    Dwell:
      description: One dwell position of a plan.
      type: object
      additionalProperties: false
      required: [position, relative_mm, position_mm, direction, time_s]
      properties:
        position: {type: integer, description: Counts from 1 within the channel.}
        relative_mm: {type: number}
        position_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3}
        direction: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: Towards the tip.}
        time_s: {type: number}
        "off": {type: boolean, description: Switched off by a request.}
    Optimization:
      description: Says how the optimizer ran.
      type: object
      additionalProperties: false
      required: [iterations, stop_reason, repairs, elapsed_s, points, verification_stream, verification_points]
      properties:
        iterations: {type: integer}
        stop_reason: {type: string}
        repairs: {type: integer}
        elapsed_s: {type: number}
        points: {type: object, additionalProperties: {type: integer}, description: 'That the optimizer saw, by role.'}
        verification_stream: {type: integer, description: 'Selects the Sobol points that verified the plan, and that its views use again.'}
        verification_points: {type: integer, description: In each structure.}
        live: {type: boolean, description: 'Marks a plan made by live replanning. Its times depend on the changes that were tried before, so its seed alone does not repeat them.'}
        far_field: {type: boolean, description: 'Says that verification summed distant sources on a coarse grid, as the plan''s views then do.'}
    Check:
      description: Compares our recalculation of an imported plan with the vendor's figures.
      type: object
      additionalProperties: false
      required: [verdict, flags, gamma, reference_points]
      properties:
        verdict: {type: string, description: '"agrees", "flagged", or "not_compared" if the files hold no vendor dose and no contradiction.'}
        flags: {type: array, items: {$ref: '#/components/schemas/Notice'}}
        gamma: {$ref: '#/components/schemas/GammaCriteria'}
        reference_points: {type: array, items: {$ref: '#/components/schemas/ReferencePoint'}}
        dose: {$ref: '#/components/schemas/DoseAgreement'}
        imported_half_life_days: {type: number, description: 'The half-life that the checked plan states, by which its afterloader may decay the source.'}
    ReferencePoint:
      description: A point of the imported plan.
      type: object
      additionalProperties: false
      required: [name, position_mm, dose_gy, flagged]
      properties:
        name: {type: string}
        position_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3}
        dose_gy: {type: number}
        vendor_dose_gy: {type: number}
        difference_percent: {type: number, description: 'Ours less theirs, of theirs.'}
        flagged: {type: boolean}
    DoseAgreement:
      description: Compares our dose with an RT Dose, on its voxels between `low_gy` and `high_gy` that lie over 3 mm from a dwell. Differences are ours less theirs, in percent of theirs at the voxel.
      type: object
      additionalProperties: false
      required: [voxels, low_gy, high_gy, fractions_in_file, median_difference_percent, p50_difference_percent, p95_difference_percent, p99_difference_percent, max_difference_percent, gamma_pass_percent, fitted_shift_mm, fitted_p95_difference_percent, channels]
      properties:
        voxels: {type: integer}
        low_gy: {type: number}
        high_gy: {type: number}
        fractions_in_file: {type: integer}
        median_difference_percent: {type: number}
        p50_difference_percent: {type: number, description: 'The sizes of difference that half, 95 %, 99 % and all of the voxels stay within.'}
        p95_difference_percent: {type: number}
        p99_difference_percent: {type: number}
        max_difference_percent: {type: number}
        gamma_pass_percent: {type: number}
        fitted_shift_mm: {type: number, description: How far towards their tips all sources would have to move to fit the RT Dose best.}
        fitted_shift_uncertainty_mm: {type: number, description: By how much that shift may be wrong.}
        fitted_p95_difference_percent: {type: number, description: What is left after that shift and the channels' differences.}
        channels: {type: array, items: {$ref: '#/components/schemas/ChannelAgreement'}}
    ChannelAgreement:
      description: Says by how much one channel's time is above the time that fits the RT Dose best.
      type: object
      additionalProperties: false
      required: [channel, difference_percent, flagged]
      properties:
        channel: {type: integer}
        socket: {type: string, description: 'Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.'}
        name: {type: string, description: Of its applicator or its ROI.}
        difference_percent: {type: number}
        uncertainty_percent: {type: number, description: 'By how much that may be wrong, given the grid and how well the fit matches it.'}
        flagged: {type: boolean}
    Sampling:
      description: Selects verification points.
      type: object
      additionalProperties: false
      required: [points, stream]
      properties:
        points: {type: integer, description: In each structure.}
        stream: {type: integer, description: Which Sobol points.}
        far_field: {type: boolean, description: Distant sources are summed on a coarse grid.}
    Software:
      description: Identifies the build that made a plan.
      type: object
      additionalProperties: false
      required: [version, kernels]
      properties:
        version: {type: string}
        kernels: {type: string}
    DVH:
      description: Holds dose-volume histograms for one fraction.
      type: object
      additionalProperties: false
      required: [plan_id, kind, prescription_gy, bin_width_gy, end_caps, structures]
      properties:
        plan_id: {type: string}
        kind: {type: string, description: '"cumulative" or "differential".'}
        prescription_gy: {type: number}
        bin_width_gy: {type: number}
        end_caps: {type: string}
        structures: {type: array, items: {$ref: '#/components/schemas/StructureDVH'}}
    StructureDVH:
      description: One curve. A cumulative value is the volume with at least that dose; a differential one is the volume from that dose up to the next, and its last bin has no upper end.
      type: object
      additionalProperties: false
      required: [name, role, volume_cc, points, uncertainty_percent, dose_gy, volume_percent, metrics]
      properties:
        name: {type: string}
        role: {type: string}
        volume_cc: {type: number}
        points: {type: integer}
        uncertainty_percent: {type: number, description: Bounds the sampling error (one standard deviation) of a cumulative volume.}
        dose_gy: {type: array, items: {type: number}}
        volume_percent: {type: array, items: {type: number}}
        dose_percent: {type: array, items: {type: number}}
        absolute_volume_cc: {type: array, items: {type: number}}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}}
    Indices:
      description: Describe a plan's conformity, homogeneity and biological dose. A ratio is absent where its denominator is zero or the plan has no target.
      type: object
      additionalProperties: false
      required: [plan_id, prescription_gy, grid_mm, v100_cc, v150_cc, largest_v150_cc, largest_v200_cc, fractions, earlier_dose_gy, earlier_fractions, biological]
      properties:
        plan_id: {type: string}
        prescription_gy: {type: number}
        grid_mm: {type: number}
        v100_cc: {type: number, description: All tissue within the 100 % and 150 % isodoses.}
        v150_cc: {type: number}
        coin: {type: number}
        coin_with_organs: {type: number}
        target_dhi: {type: number}
        target_dnr: {type: number}
        implant_dhi: {type: number}
        implant_dnr: {type: number}
        largest_v150_cc: {type: number, description: Connected.}
        largest_v200_cc: {type: number}
        fractions: {type: integer}
        earlier_dose_gy: {type: number}
        earlier_fractions: {type: integer}
        biological: {type: array, items: {$ref: '#/components/schemas/BiologicalDose'}}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: About numbers of the query that look mistyped.}
    BiologicalDose:
      description: Converts one dose metric, over all fractions and with the earlier course.
      type: object
      additionalProperties: false
      required: [structure, metric, dose_gy, alpha_beta_gy, bed_gy, eqd2_gy]
      properties:
        role: {type: string}
        structure: {type: string}
        metric: {type: string}
        dose_gy: {type: number, description: One fraction.}
        alpha_beta_gy: {type: number}
        bed_gy: {type: number}
        eqd2_gy: {type: number}
    Slice:
      description: What there is to draw in one plane. Its axes are x and y (axial), x and z (coronal), or y and z (sagittal). By convention y grows downwards on a screen and z upwards.
      type: object
      additionalProperties: false
      required: [plane, position_mm, range_mm, horizontal_axis, vertical_axis, origin_mm, pixel_mm, columns, rows, prescription_gy, dose_gy, isodoses, contours, needles]
      properties:
        plane: {type: string}
        position_mm: {type: number}
        range_mm: {type: array, items: {type: number}, minItems: 2, maxItems: 2, description: The positions worth showing.}
        horizontal_axis: {type: string}
        vertical_axis: {type: string}
        origin_mm: {type: array, items: {type: number}, minItems: 2, maxItems: 2, description: The first pixel's centre; both coordinates grow from it.}
        pixel_mm: {type: number}
        columns: {type: integer}
        rows: {type: integer}
        prescription_gy: {type: number}
        dose_gy: {type: array, items: {type: number}, description: Row by row.}
        isodoses: {type: array, items: {$ref: '#/components/schemas/Isodose'}}
        contours: {type: array, items: {$ref: '#/components/schemas/Contour'}}
        needles: {type: array, items: {$ref: '#/components/schemas/Needle'}}
    Isodose:
      description: 'The lines of one dose level: 50, 75, 100, 150 or 200 % of the prescription.'
      type: object
      additionalProperties: false
      required: [percent, dose_gy, lines_mm]
      properties:
        percent: {type: number}
        dose_gy: {type: number}
        lines_mm: {type: array, items: {type: array, items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}}}
    Contour:
      description: A structure's outline in a slice.
      type: object
      additionalProperties: false
      required: [name, role, lines_mm]
      properties:
        name: {type: string}
        role: {type: string}
        lines_mm: {type: array, items: {type: array, items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}}}
    Needle:
      description: The part of a channel in or near a slice.
      type: object
      additionalProperties: false
      required: [channel, crossings_mm, lines_mm, dwells]
      properties:
        channel: {type: integer}
        socket: {type: string, description: 'Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.'}
        name: {type: string, description: Of its applicator or its ROI.}
        crossings_mm: {type: array, items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}, description: Where its path passes through the plane.}
        lines_mm: {type: array, items: {type: array, items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}}, description: Its path within 2.5 mm of the plane.}
        dwells: {type: array, items: {$ref: '#/components/schemas/SliceDwell'}, description: Its positions within 2.5 mm of the plane.}
    SliceDwell:
      description: A dwell position projected on a slice.
      type: object
      additionalProperties: false
      required: [position, point_mm, time_s]
      properties:
        position: {type: integer}
        point_mm: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
        time_s: {type: number}
    Comparison:
      description: Sets two plans of a study side by side, both under the first one's protocol and roles.
      type: object
      additionalProperties: false
      required: [plan, other, differences, warnings]
      properties:
        plan: {$ref: '#/components/schemas/ComparedPlan'}
        other: {$ref: '#/components/schemas/ComparedPlan'}
        differences: {type: array, items: {type: number, nullable: true}, description: 'Holds, for each metric in order, the plan''s value less the other''s, or null.'}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}}
    ComparedPlan:
      description: One side of a comparison. Both sides list the same metrics in the same order.
      type: object
      additionalProperties: false
      required: [id, label, prescription_gy, air_kerma_strength_u, total_time_s, total_reference_air_kerma_ugy, limits_met, metrics, structures, source, channels]
      properties:
        id: {type: string, description: '"imported" for the imported plan.'}
        label: {type: string}
        prescription_gy: {type: number, description: Its own.}
        air_kerma_strength_u: {type: number}
        total_time_s: {type: number}
        total_reference_air_kerma_ugy: {type: number}
        limits_met: {type: boolean}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}}
        structures: {type: array, items: {$ref: '#/components/schemas/StructureDVH'}}
        source: {type: string, description: The ID of its source model.}
        channels: {type: array, items: {$ref: '#/components/schemas/Channel'}}
        scorecard: {allOf: [{$ref: '#/components/schemas/Scorecard'}], description: 'Has the same lines on both sides, each with this side''s value alone. It needs a prescription.'}
    AnalysisRequest:
      description: Asks for an analysis. Only the options of its kind may be given.
      type: object
      additionalProperties: false
      required: [kind]
      properties:
        kind: {$ref: '#/components/schemas/AnalysisKind'}
        seed: {type: integer, description: 'Steers the optimizer, or draws the scenarios. The default is 1.'}
        front: {$ref: '#/components/schemas/FrontOptions'}
        robustness: {$ref: '#/components/schemas/RobustnessOptions'}
        needles: {$ref: '#/components/schemas/NeedleOptions'}
    AnalysisKind:
      description: 'The question that an analysis answers about a finished plan. `front`: What coverage can be had for more or less organ dose. `robustness`: What the plan does if the needles or the source are not as planned. `shortfall`: Which limits cost coverage, and where the target is cold. `needles`: What each needle is worth, and where another would gain most.'
      type: string
      enum: [front, robustness, shortfall, needles]
    FrontOptions:
      description: Say which limits a front varies, and how far.
      type: object
      additionalProperties: false
      properties:
        limit: {type: string, description: 'Names one upper limit by role and metric, such as "urethra D30%". By default all organ limits vary together.'}
        plans: {type: integer, description: Default 50.}
        from_percent: {type: number, description: Of the protocol's value; default 90.}
        to_percent: {type: number, description: Default 110.}
    RobustnessOptions:
      description: 'Size the errors. Each deviation is that of a normal distribution. The defaults are assumptions, not measurements: put in your own.'
      type: object
      additionalProperties: false
      properties:
        scenarios: {type: integer, description: Default 1000.}
        errors: {type: string, description: 'Names the set of sizes that fills in the deviations which are not given: "default", whose sizes are listed below, or "published".'}
        shift_mm: {type: number, description: 'Moves all needles along their axes in every scenario; positive is deeper, towards the tips.'}
        implant_deviation_mm: {type: number, description: 'All needles together, along their axes; default 1.5.'}
        needle_deviation_mm: {type: number, description: 'Each needle alone, along its axis; default 1.'}
        sideways_deviation_mm: {type: number, description: 'Each needle alone, in both other directions; default 0.5.'}
        strength_deviation_percent: {type: number, description: Default 1.5.}
        target_contour_deviation_mm: {type: number, description: A contour's deviation makes its structure larger or smaller all round. Each defaults to 0.}
        urethra_contour_deviation_mm: {type: number}
        rectum_contour_deviation_mm: {type: number}
        bladder_contour_deviation_mm: {type: number}
    NeedleOptions:
      description: Steer the search for more needles.
      type: object
      additionalProperties: false
      properties:
        proposals: {type: integer, description: '0, 1 or 2; default 2.'}
        clearance_mm: {type: number, description: 'The least distance from a new needle''s axis to an organ, and to another needle''s axis. The default is 3.'}
        template: {allOf: [{$ref: '#/components/schemas/TemplateChoice'}], description: 'Keeps the proposals to its holes, and names them. Without one they lie on a grid of 2.5 mm.'}
    TemplateChoice:
      description: Says which template is used, and where it lies. What it leaves open is fitted to the needles that are in already or, if there are none, assumed.
      type: object
      additionalProperties: false
      properties:
        name: {type: string, description: Of a built-in or a site's template; the default is "standard".}
        inline: {allOf: [{$ref: '#/components/schemas/Template'}], description: In place of a name.}
        origin_mm: {type: array, items: {type: number}, minItems: 2, maxItems: 2, description: Has the x and y at which the middle hole's line crosses the axial plane through the middle of the target.}
        direction: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: 'That in which the needles go in. With an origin, the default is 0, 0, 1: towards the head.'}
        rotation_degrees: {type: number, description: 'Turns the template clockwise, as the physician sees it.'}
    Template:
      description: A grid of holes that guides parallel needles. It is described as the physician sees it, looking towards the head of a patient who lies on the back.
      type: object
      additionalProperties: false
      required: [pitch_mm, columns, rows, tip_offset_mm]
      properties:
        name: {type: string}
        description: {type: string}
        pitch_mm: {type: number}
        columns: {type: array, items: {type: string}, description: 'Their labels, from the patient''s right to the left.'}
        rows: {type: array, items: {type: string}, description: 'Their labels, from posterior to anterior.'}
        tip_offset_mm: {type: number, description: The distance from a needle's tip to its first dwell position.}
    Analysis:
      description: The answer to an AnalysisRequest. Once it has succeeded, the field of its kind is set.
      type: object
      additionalProperties: false
      required: [id, plan_id, kind, status, progress, created_at, request, assumptions, warnings]
      properties:
        id: {type: string}
        plan_id: {type: string}
        kind: {$ref: '#/components/schemas/AnalysisKind'}
        status: {$ref: '#/components/schemas/Status'}
        progress: {$ref: '#/components/schemas/Progress'}
        error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why it failed.}
        created_at: {type: string, format: date-time}
        started_at: {type: string, format: date-time}
        finished_at: {type: string, format: date-time}
        request: {allOf: [{$ref: '#/components/schemas/AnalysisRequest'}], description: With its defaults filled in.}
        assumptions: {type: array, items: {type: string}}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}}
        front: {$ref: '#/components/schemas/Front'}
        robustness: {$ref: '#/components/schemas/Robustness'}
        shortfall: {$ref: '#/components/schemas/Shortfall'}
        needles: {$ref: '#/components/schemas/NeedleAdvice'}
    Front:
      description: A set of verified, deliverable plans, in which more coverage always costs more organ dose.
      type: object
      additionalProperties: false
      required: [limits, points]
      properties:
        limits: {type: array, items: {type: string}, description: The protocol's lines that were varied.}
        points: {type: array, items: {$ref: '#/components/schemas/FrontPoint'}, description: By rising coverage.}
    FrontPoint:
      description: One plan of a front.
      type: object
      additionalProperties: false
      required: [number, limit_percent, organ_percent, coverage_percent, limits_met, metrics, structures, dwell_times_s, total_time_s, optimization]
      properties:
        number: {type: integer, description: Counts from 1.}
        limit_percent: {type: number, description: 'What the varied limits were set to, and `organ_percent` the highest that any of them reaches, both in percent of the protocol''s values.'}
        organ_percent: {type: number}
        coverage_percent: {type: number}
        limits_met: {type: boolean, description: '`limits_met` and the verdicts of Metrics are under the original protocol.'}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}}
        structures: {type: array, items: {$ref: '#/components/schemas/StructureDVH'}}
        dwell_times_s: {type: array, items: {type: number}, description: 'For each dwell position of the analysed plan, channel by channel.'}
        total_time_s: {type: number}
        optimization: {$ref: '#/components/schemas/Optimization'}
    Robustness:
      description: The spread of a plan's figures over scenarios.
      type: object
      additionalProperties: false
      required: [scenarios, limits_met_percent, metrics, bands]
      properties:
        scenarios: {type: integer}
        limits_met_percent: {type: number, description: The share of scenarios that meet every hard limit.}
        metrics: {type: array, items: {$ref: '#/components/schemas/MetricSpread'}}
        bands: {type: array, items: {$ref: '#/components/schemas/DVHBand'}}
    MetricSpread:
      description: One metric over the scenarios, in its unit.
      type: object
      additionalProperties: false
      required: [nominal, mean, deviation, min, p5, median, p95, max]
      properties:
        nominal: {allOf: [{$ref: '#/components/schemas/Metric'}], description: The plan's own.}
        mean: {type: number}
        deviation: {type: number}
        min: {type: number}
        p5: {type: number}
        median: {type: number}
        p95: {type: number}
        max: {type: number}
        met_percent: {type: number, description: The share of scenarios that meet the limit or goal. It is absent where there is no bound.}
    DVHBand:
      description: Holds a structure's cumulative DVH, and the percentiles of its volume over the scenarios at each dose.
      type: object
      additionalProperties: false
      required: [name, role, points, dose_gy, nominal_volume_percent, p5_volume_percent, median_volume_percent, p95_volume_percent]
      properties:
        name: {type: string}
        role: {type: string}
        points: {type: integer, description: In each scenario.}
        dose_gy: {type: array, items: {type: number}}
        nominal_volume_percent: {type: array, items: {type: number}}
        p5_volume_percent: {type: array, items: {type: number}}
        median_volume_percent: {type: array, items: {type: number}}
        p95_volume_percent: {type: array, items: {type: number}}
    Shortfall:
      description: Says why a plan does not cover the whole target.
      type: object
      additionalProperties: false
      required: [coverage_percent, replanned_coverage_percent, limits, cold_volume_cc, cold_regions]
      properties:
        coverage_percent: {type: number, description: Of the analysed plan.}
        replanned_coverage_percent: {type: number, description: 'That of a new plan under the same protocol, which the costs are counted from.'}
        unlimited_coverage_percent: {type: number, description: Absent unless several limits bind; it is the coverage without all of them.}
        limits: {type: array, items: {$ref: '#/components/schemas/LimitCost'}, description: The costliest first.}
        cold_volume_cc: {type: number}
        cold_regions: {type: array, items: {$ref: '#/components/schemas/ColdRegion'}, description: 'The ten that lack most dose, at most.'}
    LimitCost:
      description: What one limit costs in coverage. Costs are in points of coverage, verified by replanning, and 0 for a limit that does not bind.
      type: object
      additionalProperties: false
      required: [limit, metric, binds, cost_points, loosened_gain_points]
      properties:
        limit: {type: string, description: The protocol's line.}
        metric: {allOf: [{$ref: '#/components/schemas/Metric'}], description: In the replanned plan.}
        binds: {type: boolean}
        cost_points: {type: number, description: 'Gained without the limit, and `loosened_gain_points` by loosening it by 5 %.'}
        loosened_gain_points: {type: number}
    ColdRegion:
      description: A part of the target below the prescription, around one low point of the dose.
      type: object
      additionalProperties: false
      required: [location, volume_cc, volume_percent, centre_mm, coldest_mm, low_mm, high_mm, min_dose_gy, mean_dose_gy, beside_organ, nearest_channel, nearest_channel_mm]
      properties:
        location: {type: string, description: 'In words, such as "anterior left, base".'}
        volume_cc: {type: number}
        volume_percent: {type: number, description: Of the target.}
        centre_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: Weighted by the dose that is lacking.}
        coldest_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3}
        low_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: The corners of the box around it.}
        high_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3}
        min_dose_gy: {type: number}
        mean_dose_gy: {type: number}
        beside_organ: {type: boolean, description: 'Marks a region within 5 mm of an organ whose limit binds, which tends to keep it cold. The others tend to lack a needle.'}
        nearest_channel: {type: integer, description: 'What lies nearest to the centre: a dwell position''s channel, and an organ if there is any.'}
        nearest_channel_mm: {type: number}
        nearest_organ: {type: string, description: Its role.}
        nearest_organ_mm: {type: number}
    NeedleAdvice:
      description: Ranks the needles and proposes more. Every figure is of a verified new plan under the same protocol.
      type: object
      additionalProperties: false
      required: [replanned_coverage_percent, ranking, proposals]
      properties:
        replanned_coverage_percent: {type: number, description: With the needles as they are.}
        ranking: {type: array, items: {$ref: '#/components/schemas/NeedleValue'}, description: The most valuable first.}
        proposals: {type: array, items: {$ref: '#/components/schemas/NeedleProposal'}, description: Fewer than asked if no more would gain.}
    NeedleValue:
      description: What the implant would lose without one needle.
      type: object
      additionalProperties: false
      required: [channel, coverage_without_percent, loss_points]
      properties:
        channel: {type: integer}
        coverage_without_percent: {type: number}
        loss_points: {type: number}
    NeedleProposal:
      description: A place for another needle. It is advice only, and never enters a plan or an export.
      type: object
      additionalProperties: false
      required: [number, location, path_mm, coverage_percent, gain_points, nearest_channel, nearest_channel_mm]
      properties:
        number: {type: integer, description: Counts from 1.}
        location: {type: string, description: In words.}
        hole: {type: string, description: If a template was given.}
        path_mm: {type: array, items: {type: array, items: {type: number}, minItems: 3, maxItems: 3}, description: 'From its first dwell position in the target, at the tip, to its last.'}
        coverage_percent: {type: number, description: '`coverage_percent` and `gain_points` are with this needle and those before it.'}
        gain_points: {type: number}
        nearest_channel: {type: integer}
        nearest_channel_mm: {type: number}
    Delivery:
      description: The sending of a plan and its dose to a destination. It is queued between attempts, while an earlier delivery of its study to that destination has not ended, and, if it is hands-free, until the sender of the study has finished.
      type: object
      additionalProperties: false
      required: [id, plan_id, destination, status, attempts, created_at]
      properties:
        id: {type: string}
        plan_id: {type: string}
        destination: {type: string}
        status: {$ref: '#/components/schemas/Status'}
        attempts: {type: integer}
        last_error: {$ref: '#/components/schemas/Notice'}
        next_attempt_at: {type: string, format: date-time}
        created_at: {type: string, format: date-time}
        finished_at: {type: string, format: date-time}
        instances: {type: array, items: {$ref: '#/components/schemas/DeliveredInstance'}, description: 'Has a result for each file, from the first attempt on.'}
    DeliveredInstance:
      description: What has become of one file of a delivery.
      type: object
      additionalProperties: false
      required: [kind, sop_instance_uid, status]
      properties:
        kind: {$ref: '#/components/schemas/FileKind'}
        sop_instance_uid: {type: string}
        status: {$ref: '#/components/schemas/InstanceStatus'}
        dicom_status: {type: integer, description: The destination's failure or warning reason.}
        error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why it has not arrived.}
        warning: {allOf: [{$ref: '#/components/schemas/Notice'}], description: 'Says in words that the destination has stored the file but may have changed it, with its comment.'}
    InstanceStatus:
      description: 'Says whether a file has arrived. `already_stored`: The destination had it, which is success.'
      type: string
      enum: [pending, stored, already_stored, refused]
    AuditEntry:
      description: Says who did what. It names studies and plans by their ids and holds nothing about a patient, since it outlives them.
      type: object
      additionalProperties: false
      required: [id, time, actor, action]
      properties:
        id: {type: integer}
        time: {type: string, format: date-time}
        actor: {type: string}
        action: {type: string}
        study_id: {type: string}
        object_id: {type: string, description: 'A plan, an analysis, a delivery, a file or a token.'}
        detail: {type: string}
        request_id: {type: string}
    Pretreatment:
      description: Holds a plan against the site's records of its source and its afterloader.
      type: object
      additionalProperties: false
      required: [at, afterloader, checks, readiness]
      properties:
        at: {type: string, format: date-time}
        afterloader: {type: string}
        certificate: {allOf: [{$ref: '#/components/schemas/SourceCertificate'}], description: Of the source that is in use at that hour.}
        checks: {type: array, items: {$ref: '#/components/schemas/PretreatmentCheck'}}
        readiness: {allOf: [{$ref: '#/components/schemas/Readiness'}], description: 'Of the plan, with these checks.'}
    SourceCertificate:
      description: A site's record of one source.
      type: object
      additionalProperties: false
      required: [serial_number, afterloader, source, half_life_days, air_kerma_strength_u, source_date, installed]
      properties:
        serial_number: {type: string}
        afterloader: {type: string}
        source: {type: string, description: The ID of its model.}
        half_life_days: {type: number}
        air_kerma_strength_u: {type: number}
        source_date: {type: string, format: date-time, description: When it had that strength.}
        installed: {type: string, format: date-time}
    PretreatmentCheck:
      description: One line of the list of checks.
      type: object
      additionalProperties: false
      required: [code, title, outcome, detail]
      properties:
        code: {type: string}
        title: {type: string}
        outcome: {$ref: '#/components/schemas/Outcome'}
        detail: {type: string, description: 'What was compared, or what is lacking.'}
    Outcome:
      description: 'The result of one check before treatment. `not_checked`: The site''s records, the plan or the query lack something. `needs_review`: A person must look at what the line says.'
      type: string
      enum: [passed, failed, not_checked, needs_review]
    DwellTable:
      description: A plan's times by socket, decayed to an hour, to be read against the console.
      type: object
      additionalProperties: false
      required: [at, at_from, time_zone, source, air_kerma_strength_u, decay_factor, time_resolution_s, total_time_s, channels, warnings, readiness]
      properties:
        at: {type: string, format: date-time}
        at_from: {$ref: '#/components/schemas/AtFrom'}
        time_zone: {type: string, description: 'Names the zone that At is written in, and the site''s if that is another.'}
        source: {type: string, description: The ID of the model that the times are for.}
        air_kerma_strength_u: {type: number, description: At that hour.}
        serial_number: {type: string, description: 'That of the certificate which gives that strength. Without one, the plan''s own is decayed.'}
        decay_factor: {type: number, description: The plan's strength over that at the hour. It multiplies each planned time.}
        time_resolution_s: {type: number}
        total_time_s: {type: number}
        channels: {type: array, items: {$ref: '#/components/schemas/SocketRows'}, description: 'Those that are used, by socket; those without one come last.'}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: 'The table''s own, and each reason why the plan is not for treatment.'}
        readiness: {allOf: [{$ref: '#/components/schemas/Readiness'}], description: 'Of the plan, at that hour.'}
    AtFrom:
      description: 'Says where the time of a dwell table comes from. `given`: By the query. `treatment_date`: The plan''s. `planning`: When the plan was made. `source_date`: The date of the plan''s strength, for an old case whose source is spent.'
      type: string
      enum: [given, treatment_date, planning, source_date]
    SocketRows:
      description: One channel of a dwell table.
      type: object
      additionalProperties: false
      required: [channel, total_time_s, dwells]
      properties:
        socket: {type: string}
        channel: {type: integer}
        name: {type: string}
        channel_length_mm: {type: number}
        total_time_s: {type: number}
        dwells: {type: array, items: {$ref: '#/components/schemas/DecayedDwell'}, description: 'Those that are used, tip first.'}
    DecayedDwell:
      description: One row of a dwell table.
      type: object
      additionalProperties: false
      required: [position, relative_mm, planned_time_s, time_s]
      properties:
        position: {type: integer, description: 'Counts the plan''s own positions in the channel, as an edit names them. It is not the afterloader''s step number.'}
        relative_mm: {type: number, description: As in the RT Plan; match the console by this.}
        planned_time_s: {type: number}
        time_s: {type: number}
    ImageList:
      description: Says which of a study's images can be drawn, and why the others cannot.
      type: object
      additionalProperties: false
      required: [series, left_out]
      properties:
        series: {type: array, items: {$ref: '#/components/schemas/ImageSeries'}, description: The one that is shown by default comes first.}
        left_out: {type: array, items: {$ref: '#/components/schemas/LeftOutImages'}}
    ImageSeries:
      description: A stack of parallel images in the study's frame of reference.
      type: object
      additionalProperties: false
      required: [uid, modality, frames, pixel_mm, low_mm, high_mm, window, level, notes]
      properties:
        uid: {type: string}
        modality: {type: string}
        description: {type: string}
        frames: {type: integer}
        pixel_mm: {type: number, description: The finest spacing within a frame.}
        low_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: A corner of the box around its pixels' centres.}
        high_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: The opposite corner.}
        window: {type: number, description: The default width of the range from black to white.}
        level: {type: number, description: The default middle of that range.}
        notes: {type: array, items: {type: string}, description: 'What was assumed, or is missing.'}
    LeftOutImages:
      description: Names files that are not drawn, or not in full, for one reason.
      type: object
      additionalProperties: false
      required: [reason, files]
      properties:
        reason: {$ref: '#/components/schemas/Notice'}
        files: {type: array, items: {type: string}}
    SourceInfo:
      description: Describes a source model.
      type: object
      additionalProperties: false
      required: [id, name, manufacturer, isotope, half_life_days, dose_rate_constant_cgy_per_h_per_u, active_length_mm, verified, citation]
      properties:
        id: {type: string}
        name: {type: string}
        manufacturer: {type: string}
        isotope: {type: string}
        half_life_days: {type: number}
        dose_rate_constant_cgy_per_h_per_u: {type: number}
        active_length_mm: {type: number}
        verified: {type: boolean, description: Says that the data reproduce a published along-away table.}
        citation: {type: string}
        data_sha256: {type: string, description: Identifies the numbers of a site's source. It is empty for one that is built in.}
    Importer:
      description: Describes a plugin that reads catheters.
      type: object
      additionalProperties: false
      required: [name, description, site]
      properties:
        name: {type: string}
        description: {type: string}
        site: {type: boolean, description: An executable in Site.PluginsDir.}
    PatternRequest:
      description: Asks where the needles should go. The fields that it shares with Request mean the same.
      type: object
      additionalProperties: false
      required: [needles]
      properties:
        study_id: {type: string}
        label: {type: string}
        needles: {type: integer, description: 'How many there are to be, those that are in already included. With `most_needles` it starts a range.'}
        most_needles: {type: integer}
        template: {$ref: '#/components/schemas/TemplateChoice'}
        clearance_mm: {type: number, description: The least distance from a needle's axis to each organ and to the pubic arch. The default is 3.}
        miss_mm: {type: number, description: 'How far from its hole each new needle is expected to land. The default is how far those that are in lie from theirs, or 0 if none is in.'}
        blocked_holes: {type: array, items: {type: string}, description: 'Get no needle, and `required_holes` each get one. A hole is named by its column and row, as in "c3.5".'}
        required_holes: {type: array, items: {type: string}}
        protocol: {$ref: '#/components/schemas/ProtocolChoice'}
        structures: {type: object, additionalProperties: {type: string}}
        end_caps: {type: string}
        no_sparing: {type: boolean}
        no_ceilings: {type: boolean}
        seed: {type: integer}
        structure_set: {type: string}
        implant: {type: string, description: Chooses the file with the needles that are in already. With "none" all needles are chosen.}
        step_mm: {type: number}
        tip_last: {type: boolean}
        dwell_margin_mm: {type: number}
        dwell_clearance_mm: {type: number}
        source: {type: string}
        air_kerma_strength_u: {type: number}
        source_date: {type: string}
        afterloader: {type: string}
    Pattern:
      description: 'A pre-plan: the holes and depths for a number of needles, with the figures of a verified plan on them.'
      type: object
      additionalProperties: false
      required: [id, label, status, progress, created_at, request, patient, inputs, assumptions, warnings, protocol, structures, source, template, placement, holes, outlines, dwell_positions, layouts, software]
      properties:
        id: {type: string}
        study_id: {type: string}
        label: {type: string}
        status: {$ref: '#/components/schemas/Status'}
        progress: {$ref: '#/components/schemas/Progress'}
        error: {allOf: [{$ref: '#/components/schemas/Notice'}], description: Why it failed.}
        created_at: {type: string, format: date-time}
        started_at: {type: string, format: date-time}
        finished_at: {type: string, format: date-time}
        request: {allOf: [{$ref: '#/components/schemas/PatternRequest'}], description: With its defaults filled in.}
        patient: {$ref: '#/components/schemas/Patient'}
        inputs: {type: array, items: {$ref: '#/components/schemas/StudyFile'}}
        assumptions: {type: array, items: {type: string}}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}}
        protocol: {allOf: [{$ref: '#/components/schemas/Protocol'}], nullable: true}
        structures: {type: array, items: {$ref: '#/components/schemas/Structure'}}
        source: {$ref: '#/components/schemas/PlanSource'}
        template: {$ref: '#/components/schemas/Template'}
        placement: {$ref: '#/components/schemas/TemplatePlacement'}
        holes: {type: array, items: {$ref: '#/components/schemas/Hole'}}
        outlines: {type: array, items: {$ref: '#/components/schemas/TemplateOutline'}}
        miss_mm: {type: number, description: How far from its hole the search expects each new needle to land. It is absent for needles that land exactly.}
        dwell_positions: {type: integer, description: 'The number that the search chooses among, which its memory depends on.'}
        layouts: {type: array, items: {$ref: '#/components/schemas/NeedleLayout'}, description: 'Has the best that was found for each count of needles, the fewest first.'}
        fewest_needles: {type: integer, description: 'The lowest of those counts that meets the limits, priorities and goals. It is absent if none does.'}
        chosen_needles: {type: integer, description: 'The count that the sheet and the catheter file show: the fewest that meet the protocol''s goals and priorities or, if it has none or they are not met, the count with the best plan.'}
        software: {$ref: '#/components/schemas/Software'}
    TemplatePlacement:
      description: Where a template lies in the patient. The template's coordinates count from its middle hole, along Across and Up.
      type: object
      additionalProperties: false
      required: [basis, origin_mm, direction, across, up, rotation_degrees, base_mm]
      properties:
        basis: {type: string, description: '"given", "fitted" or "assumed".'}
        origin_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: 'On the middle hole''s line, at the middle of the gland or, if given, of the target.'}
        direction: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: Towards the needles' tips.}
        across: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: 'Along a row, towards the last column.'}
        up: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: 'Along a column, towards the last row.'}
        rotation_degrees: {type: number}
        base_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: The point of the middle hole's line that has a depth of 0.}
        base_of: {type: string, description: 'Says whose deepest point the base plane is: "prostate" or, where no ROI is known to be the gland, "target". Patterns of earlier releases do not say, and have the target''s.'}
    Hole:
      description: One hole of a placed template.
      type: object
      additionalProperties: false
      required: [label, at_mm, state]
      properties:
        label: {type: string}
        at_mm: {type: array, items: {type: number}, minItems: 2, maxItems: 2, description: In the template's coordinates.}
        state: {type: string, description: '"free", or says why the hole can get no new needle: "blocked", "taken" by a needle that is in or in its way, "outside" the target, or the role of the structure in its way.'}
    TemplateOutline:
      description: A structure's outline in one axial plane, seen along the needles.
      type: object
      additionalProperties: false
      required: [role, level, segments_mm]
      properties:
        role: {type: string}
        level: {type: string, description: '"apex", "middle" or "base": a quarter, half or three quarters along the structure.'}
        segments_mm: {type: array, items: {type: array, items: {type: number}, minItems: 4, maxItems: 4}, description: 'Has the two ends of each piece, in the template''s coordinates.'}
    NeedleLayout:
      description: One set of needles, with the figures of a verified plan on them.
      type: object
      additionalProperties: false
      required: [needles, coverage_percent, mean_coverage_percent, p5_coverage_percent, limits_met, goals_met, metrics, total_time_s, warnings]
      properties:
        needles: {type: array, items: {$ref: '#/components/schemas/PatternNeedle'}}
        coverage_percent: {type: number}
        mean_coverage_percent: {type: number, description: The mean and the 5th percentile of the coverage are over scenarios of the default errors of placement.}
        p5_coverage_percent: {type: number}
        limits_met: {type: boolean}
        goals_met: {type: boolean, description: And the priorities.}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}}
        total_time_s: {type: number}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: Of this layout's plan.}
        scorecard: {allOf: [{$ref: '#/components/schemas/Scorecard'}], description: That plan's. Patterns of earlier releases have none.}
        channels: {type: array, items: {$ref: '#/components/schemas/Channel'}, description: Channels and Curves are the dwell times and the DVH of that plan. Patterns of earlier releases have neither.}
        curves: {type: array, items: {$ref: '#/components/schemas/StructureDVH'}}
    PatternNeedle:
      description: One needle of a layout.
      type: object
      additionalProperties: false
      required: [channel, inserted, depth_mm, at_mm, path_mm, tip_offset_mm, total_time_s]
      properties:
        channel: {type: integer}
        hole: {type: string, description: Empty for a needle that is in already and lies beside the template.}
        inserted: {type: boolean, description: 'It is in already, and stays where it is.'}
        depth_mm: {type: number, description: 'How far its tip lies past the base plane, along the template''s direction. It is negative for a tip that stops short of that.'}
        stopped_by: {type: string, description: 'Says why a new needle goes no deeper: the role of the structure in its way, "needle" for one that is in, or "target" where that ends before the base plane.'}
        at_mm: {type: array, items: {type: number}, minItems: 2, maxItems: 2, description: 'Where it crosses the plane of the template''s origin, in the template''s coordinates.'}
        path_mm: {type: array, items: {type: array, items: {type: number}, minItems: 3, maxItems: 3}, description: Tip first.}
        tip_offset_mm: {type: number}
        name: {type: string, description: That the inputs give a needle which is in.}
        socket: {type: string}
        channel_length_mm: {type: number}
        total_time_s: {type: number}
    ReplanRequest:
      description: Changes a finished plan's aims or needles. It always states the whole change from that plan, and never a step from an earlier request.
      type: object
      additionalProperties: false
      properties:
        protocol: {allOf: [{$ref: '#/components/schemas/ProtocolChoice'}], description: 'Takes the place of the plan''s, if it is given. One that differs under the same name is renamed NAME-changed.'}
        dwell_times_s: {type: array, items: {type: number}, description: 'Sets the times by hand, so that nothing is optimized and no limit is enforced. It has a time for each dwell position of the plan, channel by channel.'}
        front_point: {allOf: [{$ref: '#/components/schemas/PointRef'}], description: 'Takes the times of a point of one of the plan''s fronts, and allows no other change.'}
        limits: {type: array, items: {type: string}, description: 'Take the place of the protocol''s, if they are given.'}
        priorities: {type: array, items: {type: string}, description: 'Take the place of the protocol''s, if they are given.'}
        switch_off: {type: array, items: {$ref: '#/components/schemas/DwellRef'}}
        switch_on: {type: array, items: {$ref: '#/components/schemas/DwellRef'}, description: Of those that the plan has switched off.}
        preview: {type: boolean, description: 'Asks for a quick answer that is not verified, and cannot be kept.'}
        slices: {type: array, items: {$ref: '#/components/schemas/SliceQuery'}, description: Up to three planes in which to trace the isodoses.}
    PointRef:
      description: Names a point of a front.
      type: object
      additionalProperties: false
      required: [analysis_id, number]
      properties:
        analysis_id: {type: string}
        number: {type: integer}
    SliceQuery:
      description: Chooses a plane through a plan.
      type: object
      additionalProperties: false
      properties:
        plane: {type: string, description: '"axial" (default), "coronal" or "sagittal".'}
        position_mm: {type: number, description: 'Default: the middle of the target, or of the dwells.'}
        pixel_mm: {type: number, description: Default 0.5.}
        imported: {type: boolean, description: Show the imported plan's dose in place of this plan's.}
    Replan:
      description: A plan optimized again after a change. It is no plan of its study until it is kept.
      type: object
      additionalProperties: false
      required: [parent_id, verified, limits_met, metrics, structures, dwell_times_s, total_time_s, warnings, readiness]
      properties:
        id: {type: string, description: A preview has none.}
        parent_id: {type: string}
        verified: {type: boolean, description: 'False in a preview. Its figures are of fewer points, and have no verdicts and no maxima.'}
        coverage_percent: {type: number}
        limits_met: {type: boolean, description: Never true in a preview.}
        metrics: {type: array, items: {$ref: '#/components/schemas/Metric'}}
        scorecard: {allOf: [{$ref: '#/components/schemas/Scorecard'}], description: Absent from a preview.}
        structures: {type: array, items: {$ref: '#/components/schemas/StructureDVH'}}
        dwell_times_s: {type: array, items: {type: number}, description: 'For each dwell position of the parent, channel by channel.'}
        total_time_s: {type: number}
        warnings: {type: array, items: {$ref: '#/components/schemas/Notice'}}
        readiness: {allOf: [{$ref: '#/components/schemas/Readiness'}], description: A preview is never for treatment.}
        plan: {allOf: [{$ref: '#/components/schemas/Plan'}], description: The whole plan as it would be kept. A preview has none.}
        slices: {type: array, items: {$ref: '#/components/schemas/Slice'}, description: 'Those that were asked for. They have their lines, and an empty dose_gy.'}
    KeepRequest:
      description: Makes a verified replan a plan of its study.
      type: object
      additionalProperties: false
      properties:
        label: {type: string, description: The default is the protocol's name.}
    Scene:
      description: The anatomy of a structure set, in a form from which a viewer can cut any plane by itself.
      type: object
      additionalProperties: false
      required: [structures]
      properties:
        structures: {type: array, items: {$ref: '#/components/schemas/SceneStructure'}, description: 'Lists those of the plan first, with their roles, and then every other ROI that encloses a volume.'}
    SceneStructure:
      description: A structure as a stack of axial layers.
      type: object
      additionalProperties: false
      required: [name, number, volume_cc, low_mm, high_mm, layers]
      properties:
        name: {type: string}
        number: {type: integer, description: 0 for a derived structure.}
        role: {type: string}
        volume_cc: {type: number}
        low_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: A corner of the box around it.}
        high_mm: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: The opposite corner.}
        layers: {type: array, items: {$ref: '#/components/schemas/Layer'}, description: Rise in z. There are none if the structure set has too many points to send them all.}
    Layer:
      description: A stretch along z in which a structure has one outline. Its ends are exact to 0.25 mm.
      type: object
      additionalProperties: false
      required: [from_mm, to_mm, lines_mm]
      properties:
        from_mm: {type: number}
        to_mm: {type: number}
        lines_mm: {type: array, items: {type: array, items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}}, description: 'Closed lines in x and y, which combine even-odd.'}
    DoseRates:
      description: Tabulate the TG-43 formula of a source, so that a viewer can calculate the dose wherever it looks.
      type: object
      additionalProperties: false
      required: [radii_mm, angles_deg, values]
      properties:
        radii_mm: {type: array, items: {type: number}, description: 'From the source''s centre, rising.'}
        angles_deg: {type: array, items: {type: number}, description: 'From the direction of the catheter''s tip, rising from 0 to 180.'}
        values: {type: array, items: {type: array, items: {type: number}}, description: 'Has a row for each radius and a column for each angle. Each is the dose rate in cGy/h for 1 U, times the square of the radius in mm, which is smooth enough to interpolate linearly.'}
    TermsRequest:
      description: Names or holds a protocol that is to be spelled out.
      type: object
      additionalProperties: false
      required: [protocol]
      properties:
        protocol: {$ref: '#/components/schemas/ProtocolChoice'}
    ProtocolTerms:
      description: A protocol with its lines taken apart, so that a client needs no parser for them.
      type: object
      additionalProperties: false
      required: [protocol, limits, priorities, goals, roles]
      properties:
        protocol: {allOf: [{$ref: '#/components/schemas/Protocol'}], description: With its defaults filled in and its lines in their standard spelling.}
        limits: {type: array, items: {$ref: '#/components/schemas/ProtocolLine'}}
        priorities: {type: array, items: {$ref: '#/components/schemas/ProtocolLine'}}
        goals: {type: array, items: {$ref: '#/components/schemas/ProtocolLine'}}
        roles: {type: array, items: {$ref: '#/components/schemas/ProtocolRole'}, description: 'The usual ones, and each that a line or a formula names.'}
    ProtocolLine:
      description: A line of a protocol. Its fields in this order, with spaces between them, are that line.
      type: object
      additionalProperties: false
      required: [role, metric, operator, value, unit]
      properties:
        role: {type: string}
        metric: {type: string}
        operator: {type: string, description: '"<=" or ">=".'}
        value: {type: number}
        unit: {type: string, description: '"Gy", "cGy", "Gy EQD2", "cc" or "%".'}
    ProtocolRole:
      description: Says what a request may choose for a role.
      type: object
      additionalProperties: false
      required: [role, needs_roi, takes_roi]
      properties:
        role: {type: string}
        formula: {type: string, description: By which the protocol derives it.}
        needs_roi: {type: boolean, description: 'Says that the role is an ROI, or that its formula starts from its own ROI.'}
        takes_roi: {type: boolean, description: Says that a request may choose its ROI. That is also true where its formula only names another role.}
    WorklistEntry:
      description: Says where the work on one study stands.
      type: object
      additionalProperties: false
      required: [study_id, patient, received_at, missing, plans]
      properties:
        study_id: {type: string}
        patient: {$ref: '#/components/schemas/Patient'}
        received_at: {type: string, format: date-time}
        missing: {type: array, items: {$ref: '#/components/schemas/Notice'}, description: As in the study.}
        plans: {type: integer, description: How many it has.}
        latest: {$ref: '#/components/schemas/PlanBrief'}
        chosen: {$ref: '#/components/schemas/PlanBrief'}
    PlanBrief:
      description: What a list needs of a plan.
      type: object
      additionalProperties: false
      required: [id, kind, label, status, created_at, superseded]
      properties:
        id: {type: string}
        kind: {$ref: '#/components/schemas/Kind'}
        label: {type: string}
        status: {$ref: '#/components/schemas/Status'}
        created_at: {type: string, format: date-time}
        coverage_percent: {type: number}
        superseded: {type: boolean}
        readiness: {$ref: '#/components/schemas/Readiness'}
    Choice:
      description: Marks one plan of a study as the one to go on with. It is no approval.
      type: object
      additionalProperties: false
      required: [plan_id]
      properties:
        plan_id: {type: string, description: Empty if no plan is chosen.}
