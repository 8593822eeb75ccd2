package web_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"dopsa/api"
	"dopsa/plans"
)

// patience is long, so that a loaded machine fails no test.
const patience = 2 * time.Minute

// visitor is a browser that has the page of a fresh service open.
type visitor struct {
	t         testing.TB
	tab       context.Context
	service   *plans.Service
	url       string
	downloads string
}

func newVisitor(t *testing.T) visitor { return newVisitorOf(t, plans.ServiceConfig{}) }

func newVisitorOf(t testing.TB, config plans.ServiceConfig) visitor {
	config.DataDir = t.TempDir()
	v := visitor{t: t, downloads: t.TempDir()}
	var err error
	v.service, err = plans.OpenService(t.Context(), config)
	v.must(err)
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = v.service.Close(ctx) // a failed test may leave a job running
	})
	stage := takeStage(t, api.New(v.service, api.Config{}))
	v.tab, v.url = stage.tab, stage.url
	_, err = chromedp.CallBrowser(v.tab, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: v.downloads})
	v.must(err)
	_, err = chromedp.Call(v.tab, network.ClearBrowserCookies, cdp.Empty{})
	v.must(err)
	v.do(chromedp.EmulateViewport(1366, 768))
	// The page stays loaded, without what the last test left in it.
	v.wait("location.protocol === 'about:' || (sessionStorage.clear(), Object.assign(window, window.pristine))")
	return v
}

// step runs a part of the visit. Later parts build on it, so its failure ends the test.
func (v visitor) step(name string, do func(v visitor)) {
	if !v.t.(*testing.T).Run(name, func(t *testing.T) { v := v; v.t = t; do(v) }) {
		v.t.FailNow()
	}
}

func (v visitor) must(err error) {
	v.t.Helper()
	if err != nil {
		v.t.Fatal(err)
	}
}

func (v visitor) do(actions ...chromedp.Action[chromedp.Void]) {
	v.t.Helper()
	ctx, cancel := context.WithTimeout(v.tab, patience)
	defer cancel()
	v.must(chromedp.Do(ctx, actions...))
}

func element(selector string) string { return fmt.Sprintf("document.querySelector(%q)", selector) }

// polling resolves once a script's value is true, or after a second.
const polling = `new Promise((resolve) => {
	const end = performance.now() + 1000;
	const holds = () => { try { return Boolean((%s)); } catch { return false; } };
	const poll = () => holds() ? resolve(true) : performance.now() > end ? resolve(false) : setTimeout(poll, 50);
	poll();
})`

// wait returns once a script's value is true. It asks again and again, and so outlasts a navigation.
func (v visitor) wait(script string) {
	v.t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if holds, _ := chromedp.Run(v.tab, chromedp.Evaluate[bool](fmt.Sprintf(polling, script), chromedp.EvalAwaitPromise)); holds {
			return
		}
	}
	v.t.Fatalf("%s never held; the page says:\n%s", script, value[string](v, "document.body.innerText"))
}

func value[T any](v visitor, script string) T {
	v.t.Helper()
	result, err := chromedp.Run(v.tab, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	v.must(err)
	return result
}

// see waits until an element shows a text, and nothing on the page is loading.
func (v visitor) see(selector, text string) {
	v.t.Helper()
	v.wait(fmt.Sprintf("[...document.querySelectorAll(%q)].some(e => e.textContent.includes(%q)) && !%s", selector, text, element("[aria-busy]")))
}

func (v visitor) text(selector string) string {
	v.t.Helper()
	v.wait(element(selector))
	return value[string](v, element(selector)+".textContent")
}

// typed matches several characters, none of which stands for a key such as an arrow.
var typed = regexp.MustCompile(`^[ -~]{2,}$`)

// press sends keys to a control. Most tests use no mouse, which shows that the page needs none.
func (v visitor) press(selector, keys string) {
	v.t.Helper()
	v.wait(fmt.Sprintf("(%[1]s?.focus(), %[1]s?.select?.(), document.activeElement === %[1]s)", element(selector)))
	// A field takes its text at once, since each key costs the browser a frame.
	text := strings.TrimSuffix(keys, kb.Enter)
	if typed.MatchString(text) && value[bool](v, "document.activeElement.selectionStart != null") {
		_, err := chromedp.Call(v.tab, input.InsertText, input.InsertTextParams{Text: text})
		v.must(err)
		keys = keys[len(text):]
	}
	v.do(chromedp.KeyEvent(keys))
}

func (v visitor) submit(button string) {
	v.t.Helper()
	v.press("button[value="+button+"]", kb.Enter)
}

// choose steps through a list with the arrow key until it reaches the option that starts with a text.
func (v visitor) choose(name, option string) {
	v.t.Helper()
	selector := "select[name=" + name + "]"
	index := fmt.Sprintf("[...%s.options].findIndex(o => o.text.startsWith(%q))", element(selector), option)
	v.wait(index + " >= 0")
	v.press(selector, kb.Home+strings.Repeat(kb.ArrowDown, value[int](v, index)))
	v.see(selector, "") // a protocol's roles come from the server
}

func (v visitor) open(name string) {
	v.t.Helper()
	title := element(".panel") + ".ariaLabel"
	before := value[string](v, "location.hash.endsWith('/"+name+"') ? '' : "+title)
	v.press(`a[href$="/`+name+`"]`, kb.Enter)
	v.wait(fmt.Sprintf("%s !== %q", title, before))
	v.see(".panel", "")
}

// unfold opens the menu or the folded part whose title starts with a text.
func (v visitor) unfold(title string) {
	v.t.Helper()
	v.wait(fmt.Sprintf("((e) => (e.parentElement.open = false, e.focus(), e === document.activeElement))([...document.querySelectorAll('summary')]"+
		".find((e) => e.textContent.startsWith(%q)))", title))
	v.do(chromedp.KeyEvent(kb.Enter))
}

// spareNothing asks for coverage alone, which is quicker, where the plan's quality is not the subject.
func (v visitor) spareNothing() {
	v.t.Helper()
	v.unfold("More options")
	v.wait("[...document.querySelectorAll('[name=no_sparing], [name=no_ceilings]')].filter((box) => box.checked = true).length === 2")
}

// agree answers yes to each question that the page asks from now on.
func (v visitor) agree() { v.wait("window.confirm = () => true") }

func (v visitor) upload(paths ...string) {
	v.t.Helper()
	v.wait(element("input[name=files]"))
	v.do(chromedp.SetUploadFiles(chromedp.CSS("input[name=files]"), paths, chromedp.NodeReady))
}

func (v visitor) download(button, extension string) []byte {
	v.t.Helper()
	v.submit(button)
	return v.downloaded(extension)
}

func (v visitor) downloaded(extension string) []byte {
	v.t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(30 * time.Millisecond) {
		// A file in progress has another extension, or is empty.
		found, _ := filepath.Glob(filepath.Join(v.downloads, "*"+extension))
		for _, path := range found {
			if data, err := os.ReadFile(path); err == nil && len(data) > 0 {
				v.must(os.Remove(path))
				return data
			}
		}
	}
	v.t.Fatalf("no %s was downloaded; the page says:\n%s", extension, value[string](v, "document.body.innerText"))
	return nil
}

// newPlan waits for the page to show a finished plan that is none of those given, and returns it as stored.
func (v visitor) newPlan(known ...*plans.Plan) *plans.Plan {
	v.t.Helper()
	script := "location.hash.startsWith('#/plans/')"
	for _, plan := range known {
		script += fmt.Sprintf(" && !location.hash.includes(%q)", plan.ID)
	}
	id := "location.hash.split('/')[2]"
	v.wait(script + ` && document.querySelector('.panels a[href*="' + ` + id + ` + '"]')`)
	v.see(".pane figcaption", " mm")
	plan, err := v.service.Plan(v.t.Context(), value[string](v, id))
	v.must(err)
	return plan
}

// visit shows an address afresh. Within the page it spares the loading of the scripts.
func (v visitor) visit(path string) {
	v.t.Helper()
	if isOfPage := path == "/" || strings.HasPrefix(path, "/#"); isOfPage && value[bool](v, "location.pathname === '/'") {
		v.wait(fmt.Sprintf("history.pushState(null, '', %q), dispatchEvent(new Event('refresh'))", path))
		return
	}
	v.load(chromedp.Navigate(v.url + path))
}

// load navigates, and notes the browser's own functions that tests replace.
func (v visitor) load(navigation chromedp.Action[chromedp.Void]) {
	v.t.Helper()
	v.do(navigation)
	v.wait("window.pristine = {fetch, confirm}")
	v.veil()
}

// veil makes the page transparent, which spares Chromium from drawing it in software. It is still laid out, takes keys and
// clicks, and fills its canvases. Benchmarks and pictures need it drawn.
func (v visitor) veil() {
	v.t.Helper()
	if _, isTest := v.t.(*testing.T); isTest && os.Getenv("DOPSA_PICTURES") == "" {
		v.wait("location.pathname !== '/' || (document.documentElement.style.opacity = '0')")
	}
}

func (v visitor) unveil() {
	v.t.Helper()
	v.wait("document.documentElement.style.removeProperty('opacity'), true")
}
