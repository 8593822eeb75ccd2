package dicom_test

import (
	"bytes"
	"context"
	"fmt"

	"dopsa/dicom"
	"dopsa/dose/geom"
)

// oneNeedle reads a made-up format: the word NEEDLE and the x and y of a straight needle.
type oneNeedle struct{}

func (oneNeedle) Name() string        { return "one-needle" }
func (oneNeedle) Description() string { return "One straight needle" }

func (oneNeedle) Import(_ context.Context, in dicom.Input) (*dicom.Implant, error) {
	if !bytes.HasPrefix(in.Data, []byte("NEEDLE ")) {
		return nil, nil
	}
	var x, y float64
	if _, err := fmt.Sscanf(string(in.Data), "NEEDLE %g %g", &x, &y); err != nil {
		return nil, fmt.Errorf("write NEEDLE X Y: %w", err)
	}
	needle := geom.Catheter{Channel: 1, PathMM: []geom.Vec{{x, y, 20}, {x, y, -20}}, TipOffsetMM: 5}
	return &dicom.Implant{Channels: []dicom.Channel{{Catheter: needle}}}, nil
}

func ExampleRegister() {
	dicom.Register(oneNeedle{})

	implant, err := dicom.Import(context.Background(), dicom.Input{Data: []byte("NEEDLE 3 4")})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(implant.Importer, implant.Channels[0].Step(2.5)[1].PositionMM)

	_, err = dicom.Import(context.Background(), dicom.Input{Name: "short.txt", Data: []byte("NEEDLE 3")})
	fmt.Println(err)
	// Output:
	// one-needle [3 4 12.5]
	// short.txt: the importer one-needle refused the file: write NEEDLE X Y: EOF
}
