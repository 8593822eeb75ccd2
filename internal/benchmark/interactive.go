package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"dopsa/api"
	"dopsa/plans"
)

// front times a front, from a finished plan to the verified plans.
func (b *bench) front(ctx context.Context) (method, error) {
	prepared, err := b.planner.Prepare(ctx, b.study, b.request(b.wholeCommand), nil)
	if err != nil {
		return method{}, err
	}
	done, err := b.planner.Run(ctx, b.study, prepared, plans.Control{})
	if err != nil {
		return method{}, err
	}
	request := plans.AnalysisRequest{Kind: plans.AnalysisFront, Front: &plans.FrontOptions{Plans: b.frontPlans}}
	return method{fmt.Sprintf("A front of %d plans", b.frontPlans), b.turns, func(ctx context.Context, _ int) (outcome, error) {
		began := time.Now()
		analysis, err := b.planner.PrepareAnalysis(ctx, b.study, done.Plan, request)
		if err == nil {
			_, err = b.planner.RunAnalysis(ctx, b.study, done.Plan, analysis, plans.Control{})
		}
		return outcome{seconds: time.Since(began).Seconds()}, err
	}}, nil
}

// server is dopsa's API on loopback, with a finished plan of the study.
type server struct {
	*httptest.Server
	service *plans.Service
	plan    plans.Plan
}

func (b *bench) openServer(ctx context.Context) (*server, error) {
	quiet := slog.New(slog.DiscardHandler)
	service, err := plans.OpenService(ctx, plans.ServiceConfig{DataDir: filepath.Join(b.scratch, "data"), Logger: quiet})
	if err != nil {
		return nil, err
	}
	s := &server{Server: httptest.NewServer(api.New(service, api.Config{Logger: quiet})), service: service}
	if err := s.makePlan(ctx, b.files, b.request(b.wholeCommand)); err != nil {
		s.close(ctx)
		return nil, err
	}
	return s, nil
}

func (s *server) close(ctx context.Context) {
	s.Close()
	_ = s.service.Close(ctx) // its data are thrown away
}

func (s *server) makePlan(ctx context.Context, files []plans.File, request plans.Request) error {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for _, file := range files {
		part, _ := form.CreateFormFile("file", filepath.Base(file.Name)) // writing to memory cannot fail
		_, _ = part.Write(file.Data)
	}
	_ = form.Close()
	var study plans.Study
	if err := s.call(ctx, http.MethodPost, "/v1/studies", form.FormDataContentType(), &body, &study); err != nil {
		return err
	}
	request.StudyID = study.ID
	if err := s.post(ctx, "/v1/plans", request, &s.plan); err != nil {
		return err
	}
	return s.call(ctx, http.MethodGet, "/v1/plans/"+s.plan.ID+"?wait_s=30", "", nil, &s.plan)
}

func (s *server) post(ctx context.Context, path string, request, reply any) error {
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	return s.call(ctx, http.MethodPost, path, "application/json", bytes.NewReader(body), reply)
}

func (s *server) call(ctx context.Context, verb, path, contentType string, body io.Reader, reply any) error {
	request, err := http.NewRequestWithContext(ctx, verb, s.URL+path, body)
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", contentType)
	response, err := s.Client().Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode >= http.StatusMultipleChoices {
		return errors.Join(err, fmt.Errorf("%s: %s: %s", path, response.Status, answer))
	}
	return json.Unmarshal(answer, reply)
}

// dragged returns the plan's limits, with the tightest one multiplied.
func (s *server) dragged(factor float64) []string {
	limits := slices.Clone(s.plan.Protocol.Limits)
	var tightest plans.Metric
	for _, m := range s.plan.Metrics {
		isUpper := m.Purpose == plans.PurposeLimit && m.Value != nil && m.Operator == "<="
		if isUpper && (tightest.Value == nil || *m.Value / *m.Limit > *tightest.Value / *tightest.Limit) {
			tightest = m
		}
	}
	name := tightest.Role + " " + tightest.Metric + " "
	if at := slices.IndexFunc(limits, func(l string) bool { return strings.HasPrefix(l, name) }); at >= 0 {
		limits[at] = fmt.Sprintf("%s<= %.4g %s", name, factor**tightest.Limit, tightest.Unit)
	}
	return limits
}

// replans times whole round trips while the tightest limit is dragged to and fro. A run's time is their mean.
func (s *server) replans(turns int) (methods []method) {
	factors := []float64{1, 0.98, 0.96, 0.99, 1.02, 1} // the first makes the server warm
	planes := []plans.SliceQuery{{Plane: "axial", PixelMM: 1}, {Plane: "coronal", PixelMM: 1}, {Plane: "sagittal", PixelMM: 1}}
	preview, verified := plans.ReplanRequest{Preview: true}, plans.ReplanRequest{}
	// Only the last of the requests for each change is timed.
	add := func(name string, requests ...plans.ReplanRequest) {
		methods = append(methods, method{"After a changed limit, " + name, turns, func(ctx context.Context, _ int) (o outcome, _ error) {
			for change, factor := range factors {
				var began time.Time
				for _, request := range requests {
					request.Limits = s.dragged(factor)
					began = time.Now()
					if err := s.post(ctx, "/v1/plans/"+s.plan.ID+"/replans", request, &plans.Replan{}); err != nil {
						return o, err
					}
				}
				if change > 0 {
					o.seconds += time.Since(began).Seconds() / float64(len(factors)-1)
				}
			}
			return o, nil
		}})
	}
	add("a verified plan", verified)
	add("a verified plan that follows its preview", preview, verified)
	add("a preview", preview)
	add("a preview with three planes of isodoses", plans.ReplanRequest{Preview: true, Slices: planes})
	return methods
}
