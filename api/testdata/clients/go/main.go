// This program posts a study, polls a plan and fetches its DVH, with a client that oapi-codegen writes beside it:
//
//	oapi-codegen -generate types,client -package main -o generated.go openapi.yaml
//	go run . URL TOKEN FILE...
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"log"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
)

const prescriptionGy = 13.7 // which a float32 would not carry exactly

func main() {
	ctx := context.Background()
	client := must(NewClientWithResponses(os.Args[1], WithRequestEditorFn(func(_ context.Context, request *http.Request) error {
		request.Header.Set("Authorization", "Bearer "+os.Args[2])
		return nil
	})))
	study := postStudy(ctx, client, os.Args[3:])
	plan := makePlan(ctx, client, study)
	dvh := must(client.GetDVHWithResponse(ctx, plan.Id, &GetDVHParams{Structure: &[]string{"target"}, BinWidthGy: new(prescriptionGy)}))
	curve := expect(dvh.JSON200, dvh.Body).Structures[0]
	result := map[string]any{"PlanID": plan.Id, "CoveragePercent": plan.CoveragePercent, "VolumePercent": curve.VolumePercent}
	must(os.Stdout.Write(must(json.Marshal(result))))
}

func postStudy(ctx context.Context, client *ClientWithResponses, paths []string) *Study {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for _, path := range paths {
		part := must(form.CreateFormFile("file", filepath.Base(path)))
		must(part.Write(must(os.ReadFile(path))))
	}
	must(0, form.Close())
	reply := must(client.CreateStudyWithBodyWithResponse(ctx, nil, form.FormDataContentType(), &body))
	return expect(reply.JSON201, reply.Body)
}

func makePlan(ctx context.Context, client *ClientWithResponses, study *Study) *Plan {
	var protocol ProtocolChoice
	must(0, protocol.FromInlineProtocol(InlineProtocol{PrescriptionGy: prescriptionGy, Limits: &[]string{"urethra D10% <= 115 %"}}))
	queued := must(client.CreatePlanWithResponse(ctx, nil, Request{
		StudyId: study.Id, Protocol: &protocol, EndCaps: new(HalfSlice), MaxIterations: new(20),
	}))
	plan := expect(queued.JSON202, queued.Body)
	for plan.Status == StatusQueued || plan.Status == StatusRunning {
		polled := must(client.GetPlanWithResponse(ctx, plan.Id, &GetPlanParams{WaitS: new(60.0)}))
		plan = expect(polled.JSON200, polled.Body)
	}
	if plan.Status != StatusSucceeded {
		log.Fatalf("the plan is %s: %+v", plan.Status, plan.Error)
	}
	return plan
}

// expect returns the reply of the status that was hoped for.
func expect[T any](reply *T, body []byte) *T {
	if reply == nil {
		log.Fatalf("the server answered %s", body)
	}
	return reply
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
