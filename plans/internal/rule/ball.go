package rule

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"dopsa/dose/geom"
)

// Ball is a sphere in a formula, written "ball(12.5, -3, 20, 4 mm)".
type Ball struct {
	CentreMM geom.Vec // in patient coordinates
	RadiusMM float64
}

// The least ball has 4 mm³, and so is well above what counts as a sliver when structures are combined.
const (
	minRadiusMM     = 1
	maxCoordinateMM = 10_000
)

const (
	ballToken  = `\s*\bball\s*\([^()]*\)`
	coordinate = `\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*(?:mm)?\s*,`
)

var (
	ballStart   = regexp.MustCompile(`^ball\s*\(`)
	ballPattern = regexp.MustCompile(`^ball\s*\(` + strings.Repeat(coordinate, 3) + `\s*([-+]?[\d.]+)\s*(mm|cm)\s*\)$`)
	errBall     = errors.New(`a ball has the x, y and z of its centre in mm and then its radius with a unit, ` +
		`all with decimal points, as in "ball(12.5, -3, 20, 4 mm)"`)
)

func parseBall(token string) (*Ball, error) {
	parts := ballPattern.FindStringSubmatch(token)
	if parts == nil {
		return nil, errBall
	}
	var ball Ball
	var err error
	for axis := range ball.CentreMM {
		ball.CentreMM[axis], err = strconv.ParseFloat(parts[1+axis], 64)
		if err != nil || ball.CentreMM.Norm() > maxCoordinateMM {
			return nil, fmt.Errorf("a ball's centre lies within %d mm of 0; give DICOM patient coordinates", maxCoordinateMM)
		}
	}
	ball.RadiusMM, err = parseLength(parts[4], parts[5])
	if err == nil && (ball.RadiusMM < minRadiusMM || ball.RadiusMM > geom.MaxMarginMM) {
		err = fmt.Errorf("a ball's radius is from %d to %d mm, not %g; check its unit", minRadiusMM, geom.MaxMarginMM, ball.RadiusMM)
	}
	return &ball, err
}

// String returns the ball in its standard spelling.
func (b Ball) String() string {
	return fmt.Sprintf("ball(%s, %s, %s, %s mm)", plain(b.CentreMM[0]), plain(b.CentreMM[1]), plain(b.CentreMM[2]), plain(b.RadiusMM))
}

// plain writes a number in full, with no exponent.
func plain(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
