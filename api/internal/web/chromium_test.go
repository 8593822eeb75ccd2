package web_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime/debug"
	"sync/atomic"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/css"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"dopsa/internal/testenv"
)

// stage is the one browser tab and the one address of all tests, which therefore take turns. Starting a browser, or even
// a tab, costs more than most of them do.
type stage struct {
	tab     context.Context
	url     string
	current atomic.Pointer[act]
	close   func()
}

// act is the test that has the stage, and its server.
type act struct {
	t       testing.TB
	handler http.Handler
}

var shared *stage

func TestMain(m *testing.M) {
	debug.SetGCPercent(400)
	m.Run()
	if shared != nil {
		shared.close()
	}
}

// takeStage lets a handler answer the browser until the test ends.
func takeStage(t testing.TB, handler http.Handler) *stage {
	program := testenv.Tool(t, "chromium", "chromium-browser", "google-chrome")
	if shared == nil {
		shared = newStage(program)
		if err := shared.stopReports(); err != nil {
			t.Fatal(err)
		}
	}
	shared.current.Store(&act{t, handler})
	t.Cleanup(func() { shared.current.Store(nil) })
	return shared
}

func newStage(program string) *stage {
	s := &stage{}
	server := httptest.NewServer(s)
	s.url = server.URL
	allocator, closeBrowser := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.WindowSize(1920, 1200), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("kiosk", true), // no toolbar to draw
		chromedp.Flag("in-process-gpu", true),
		chromedp.Flag("enable-features", "NetworkServiceInProcess2"),
		chromedp.Flag("disable-smooth-scrolling", true),
		chromedp.Flag("disable-features", "Translate,BackForwardCache,WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))...) // it does not start as root otherwise
	var closeTab context.CancelFunc
	s.tab, closeTab = chromedp.NewContext(allocator)
	s.close = func() {
		closeTab()
		closeBrowser()
		server.Close()
	}
	messages := chromedp.Console(s.tab)
	go func() {
		for message, err := range messages {
			// A refused request is logged too, and some are meant. Script errors and breaches of the CSP are not.
			isFault := err == nil && (message.IsException() || message.Type == "error" && message.Source != "network")
			if now := s.current.Load(); isFault && now != nil {
				now.t.Errorf("the console says: %v", message)
			}
		}
	}()
	return s
}

// stopReports spares Chromium from telling chromedp of every request and style sheet, which no test reads.
func (s *stage) stopReports() error {
	_, ofRequests := chromedp.Call(s.tab, network.Disable, cdp.Empty{})
	_, ofStyles := chromedp.Call(s.tab, css.Disable, cdp.Empty{})
	return errors.Join(ofRequests, ofStyles)
}

func (s *stage) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if now := s.current.Load(); now != nil {
		now.handler.ServeHTTP(w, r)
		return
	}
	w.WriteHeader(http.StatusServiceUnavailable)
}
