package catalogue

import (
	"cmp"
	"math"

	"dopsa/dose"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/sitefile"
	"dopsa/plans/record"
)

func readProtocol(data []byte, name string) (string, *record.Protocol, error) {
	protocol, err := record.ParseProtocol(data)
	if err != nil {
		return "", nil, err
	}
	protocol.Name = cmp.Or(protocol.Name, name)
	return protocol.Name, protocol, nil
}

func readSource(data []byte, _ string) (string, *dose.Source, error) {
	source, err := dose.ParseSource(data)
	if err != nil {
		return "", nil, err
	}
	return source.Info().ID, source, nil
}

func readAfterloader(data []byte, name string) (string, *record.Afterloader, error) {
	limits := []string{"channels", "positions_per_channel", "time_resolution_s", "min_dwell_s", "max_dwell_s"}
	f, err := sitefile.Read(data, "invalid_afterloader", append([]string{"name", "description"}, limits...)...)
	if err != nil {
		return "", nil, err
	}
	f.Require(limits...)
	unit := &record.Afterloader{
		Name:                cmp.Or(f.Item("name").Text, name),
		Description:         f.Item("description").Text,
		Channels:            f.Count("channels", 1, 1000),
		PositionsPerChannel: f.Count("positions_per_channel", 1, draft.MaxDwells),
		TimeResolutionS:     f.Number("time_resolution_s", "s", 0.01, 1),
		MinDwellS:           f.Number("min_dwell_s", "s", 0, 60),
		MaxDwellS:           f.Number("max_dwell_s", "s", 0.1, 10_000),
	}
	least := max(math.Ceil(unit.MinDwellS/unit.TimeResolutionS-draft.LatticeTolerance), 1) * unit.TimeResolutionS
	if least > unit.MaxDwellS+draft.LatticeTolerance {
		f.Fail(f.Item("max_dwell_s").Line, "no multiple of time_resolution_s lies between min_dwell_s and max_dwell_s")
	}
	return unit.Name, unit, f.Err()
}
