package stow

import (
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"testing"

	"dopsa/internal/fault"
	"dopsa/plans/service/internal/delivery"
)

var sent = []delivery.Instance{{UID: "1.1", Data: []byte("plan")}, {UID: "1.2", Data: []byte("dose")}}

func inJSON(uid string, reason int) string {
	return fmt.Sprintf(`{"00081155":{"vr":"UI","Value":[%q]},"00081197":{"vr":"US","Value":[%d]}}`, uid, reason)
}

func jsonReceipt(stored, failed string) string {
	return `{"00081199":{"vr":"SQ","Value":[` + stored + `]},"00081198":{"vr":"SQ","Value":[` + failed + `]}}`
}

func inXML(uid string, reason int) string {
	return fmt.Sprintf(`<Item number="1"><DicomAttribute tag="00081155" vr="UI"><Value number="1">%s</Value></DicomAttribute>
		<DicomAttribute tag="00081197" vr="US"><Value number="1">%d</Value></DicomAttribute></Item>`, uid, reason)
}

func xmlReceipt(stored, failed string) string {
	return `<?xml version="1.0" encoding="ISO-8859-1"?>
		<NativeDicomModel xmlns="http://dicom.nema.org/PS3.19/models/NativeDICOM">
		<DicomAttribute tag="00081198" vr="SQ">` + failed + `</DicomAttribute>
		<DicomAttribute tag="00081199" vr="SQ">` + stored + `</DicomAttribute></NativeDicomModel>`
}

func TestEachInstanceHasItsOwnResult(t *testing.T) {
	const stored, had, failed, refused = delivery.Stored, delivery.AlreadyStored, delivery.Failed, delivery.Refused
	plan, dose := inJSON("1.1", 0), inJSON("1.2", 0)
	for name, c := range map[string]struct {
		status     int
		body       string
		plan, dose delivery.Outcome
	}{
		"stored":                  {200, jsonReceipt(dose+","+plan, ""), stored, stored},
		"stored, in a list":       {200, "[" + jsonReceipt(dose+","+plan, "") + "]", stored, stored},
		"stored, with no UID":     {202, jsonReceipt("{}", ""), stored, stored},
		"the plan is refused":     {409, jsonReceipt(dose, inJSON("1.1", 0xC000)), refused, failed},
		"no receipt":              {200, "", stored, stored},
		"no content":              {204, "", stored, stored},
		"one is missing":          {200, jsonReceipt(plan, ""), stored, failed},
		"other instances":         {200, jsonReceipt(inJSON("7", 0)+","+inJSON("8", 0), ""), failed, failed},
		"a sign-in page":          {200, "<html>Sign in</html>", failed, failed},
		"out of resources":        {202, jsonReceipt(plan, inJSON("1.2", 0xA701)), stored, failed},
		"class refused":           {202, jsonReceipt(plan, inJSON("1.2", 0x0122)), stored, refused},
		"a failure without a UID": {202, jsonReceipt(plan, inJSON("", 0xC000)), stored, refused},
		"listed both ways":        {202, jsonReceipt(plan+","+dose, inJSON("1.2", 0x0110)), stored, failed},
		"duplicates":              {409, jsonReceipt("", inJSON("1.1", 0x0111)+","+inJSON("1.2", 45070)), had, had},
		"one duplicate alone":     {409, jsonReceipt("", inJSON("1.1", 0x0111)), had, failed},
		"XML":                     {200, xmlReceipt(inXML("1.1", 0)+inXML("1.2", 0), ""), stored, stored},
		"XML with a refusal":      {202, xmlReceipt(inXML("1.1", 0), inXML("1.2", 0x0122)), stored, refused},
		"XML with a failure":      {200, xmlReceipt(inXML("1.1", 0), inXML("1.2", 0xA700)), stored, failed},
		"XML with duplicates":     {409, xmlReceipt("", inXML("1.1", 0x0111)+inXML("1.2", 0x0111)), had, had},
		"conflict":                {409, "", refused, failed},
		"wrong password":          {401, "", failed, failed},
		"an error with a receipt": {500, jsonReceipt(plan+","+dose, ""), failed, failed},
		"redirected":              {307, "", failed, failed},
	} {
		requests := make(chan string, len(sent))
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
			got, parts := "", multipart.NewReader(r.Body, parameters["boundary"])
			for part, err := parts.NextPart(); err == nil; part, err = parts.NextPart() {
				data, _ := io.ReadAll(part)
				got += string(data) + ";"
			}
			requests <- got
			user, password, _ := r.BasicAuth()
			if r.URL.Path != "/dicom-web/studies" || user+password != "ab" {
				t.Errorf("%s: got %q at %s from %q", name, got, r.URL, user)
			}
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(c.status)
			_, _ = io.WriteString(w, c.body)
		}))
		results := Server{URL: server.URL + "/dicom-web/", Username: "a", Password: "b"}.Send(t.Context(), sent)
		server.Close()
		if <-requests != "plan;" || (len(requests) == 1) != results[0].HasArrived() {
			t.Errorf("%s: the dose must go after its plan was taken, and only then", name)
		}
		if results[0].Outcome != c.plan || results[1].Outcome != c.dose {
			t.Errorf("%s: got %+v, want the outcomes %d and %d", name, results, c.plan, c.dose)
		}
	}
}

func TestAReceiptMayComeAsAPart(t *testing.T) {
	body := "--b\r\nContent-Type: application/dicom+xml\r\n\r\n" + xmlReceipt(inXML("1.1", 0), inXML("1.2", 0x0122)) + "\r\n--b--\r\n"
	result := judge(answer{202, `multipart/related; type="application/dicom+xml"; boundary=b`}, []byte(body), "1.2")
	if result.Outcome != delivery.Refused || result.Status != 0x0122 {
		t.Errorf("got %+v", result)
	}
}

func FuzzJudge(f *testing.F) {
	f.Add(202, []byte(jsonReceipt(inJSON("1.1", 0), inJSON("1.2", 272))))
	f.Add(409, []byte(xmlReceipt(inXML("1.1", 0), inXML("1.2", 273))))
	f.Fuzz(func(t *testing.T, status int, body []byte) {
		for _, instance := range sent {
			result := judge(answer{status: status}, body, instance.UID)
			unfounded := result.Outcome == delivery.Stored && status/100 != 2 && status != http.StatusConflict
			if unfounded || result.HasArrived() != (fault.As(result.Err) == nil) {
				t.Fatalf("status %d gave %+v", status, result)
			}
		}
	})
}
