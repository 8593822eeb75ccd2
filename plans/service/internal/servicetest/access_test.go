package servicetest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"dopsa/plans"
)

func TestTokensExpireAndFailuresAreRecorded(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		ctx, s := plans.WithCall(t.Context(), plans.Call{Remote: "192.0.2.1"}), open(t, config)
		admin := must(plans.OpenExistingAdmin(ctx, config.DataDir, config.DatabaseURL))
		defer admin.Close()
		read := []plans.Scope{plans.ScopeRead}
		wantCode(t, errorOf(admin.CreateExpiringToken(ctx, "ann", read, time.Now().Add(-time.Hour))), "invalid_expiry")
		must(s.Authenticate(ctx, must(admin.CreateExpiringToken(ctx, "bob", read, time.Now().Add(time.Hour)))))

		expires := time.Now().Add(time.Second)
		secret := must(admin.CreateExpiringToken(ctx, "ann", read, expires))
		session, _, lateErr := s.SignIn(ctx, secret) // which a slow machine may be too late for
		time.Sleep(time.Until(expires))
		wantCode(t, errorOf(s.Authenticate(ctx, secret)), "invalid_token")
		if lateErr == nil {
			wantCode(t, errorOf(s.Authenticate(ctx, session)), "invalid_token")
		}
		must(admin.CreateToken(ctx, "ann", read)) // the name is free again

		for range 100 {
			_, _, err := s.SignIn(ctx, "dopsa_GUESS")
			wantCode(t, err, "invalid_token")
		}
		var failures []string
		for _, entry := range must(s.Audit(ctx, plans.AuditFilter{Action: "sign_in_failed"}, plans.PageRequest{Limit: 200})).Items {
			failures = append(failures, entry.Actor+": "+entry.Detail)
		}
		if !slices.Contains(failures, "ann: expired token from 192.0.2.1") || !slices.Contains(failures, "(unknown): unknown token from 192.0.2.1") ||
			len(failures) >= 100 || strings.Contains(fmt.Sprint(failures), "GUESS") {
			t.Errorf("the record has %q", failures)
		}
	})
}

func TestADatabaseThatWasNeverUsedIsToldApart(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		ctx, dir, code := t.Context(), filepath.Join(t.TempDir(), "typo"), "no_data_folder"
		if config.DatabaseURL != "" {
			code = "no_database"
		}
		for range 2 { // the first refusal must leave nothing behind
			wantCode(t, errorOf(plans.OpenExistingAdmin(ctx, dir, config.DatabaseURL)), code)
		}
		if _, err := os.Stat(dir); err == nil {
			t.Error("the folder was created")
		}
		for _, want := range []bool{true, false} {
			admin := must(plans.OpenAdmin(ctx, dir, config.DatabaseURL))
			if admin.IsNew() != want {
				t.Errorf("%s is new: %v, want %v", admin.Location(), admin.IsNew(), want)
			}
			admin.Close()
		}
	})
}

func TestAGoClientGetsARefusalsCode(t *testing.T) {
	t.Parallel()
	s := open(t, plans.ServiceConfig{DataDir: t.TempDir(), Workers: -1, MaxQueue: 1})
	rs, rp := smallPhantom(1)
	_, _, err := s.CreateStudy(t.Context(), stream(plans.File{Name: "cut.dcm", Data: rs.Data[:1000]}))
	if got, is := plans.AsRefusal(fmt.Errorf("wrapped: %w", err)); !is || got.Code != "truncated_dicom" || got.File != "cut.dcm" || got.Temporary {
		t.Errorf("a damaged file gives %+v", got)
	}
	request := quick(plans.Request{StudyID: upload(t, s, rs, rp).ID, Protocol: protocol})
	must(s.CreatePlan(t.Context(), request))
	if got, _ := plans.AsRefusal(errorOf(s.CreatePlan(t.Context(), request))); got.Code != "queue_full" || !got.Temporary {
		t.Errorf("a full queue gives %+v", got)
	}
	if _, is := plans.AsRefusal(os.ErrClosed); is {
		t.Error("any error is a refusal")
	}
}
