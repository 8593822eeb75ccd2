package dicom

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"dopsa/internal/naming"
)

// countedName matches a name that ends in the needle's count, such as "Needle 07". "C3" is a hole of a template.
var countedName = regexp.MustCompile(`^(?:\pL{3,}[\pL _.-]*|(?i:ch|nr|no)[ _.-]*)?#? ?([0-9]{1,3})$`)

func (c Channel) label() string { return naming.Channel(c.Channel, c.Socket, c.Name) }

// listChannels names channels for a message, as in "channels 2, 5".
func listChannels(channels []Channel) string {
	numbers := make([]string, len(channels))
	for i, c := range channels {
		numbers[i] = naming.Number(c.Channel, c.Socket, c.Name)
	}
	return naming.List(numbers)
}

// where returns the channels that pass a test.
func (m *Implant) where(test func(Channel) bool) []Channel {
	return slices.DeleteFunc(slices.Clone(m.Channels), func(c Channel) bool { return !test(c) })
}

// channelsWhere names the channels that pass a test, and counts them.
func (m *Implant) channelsWhere(test func(Channel) bool) (names string, count int) {
	found := m.where(test)
	return listChannels(found), len(found)
}

// nameChannels gives each channel its socket and name. Files older than Afterloader Channel ID keep the socket in
// Transfer Tube Number, unless that is the same everywhere and so tells nothing apart.
func (m *Implant) nameChannels() {
	tubes, names := map[string]int{}, map[string]int{}
	for _, channel := range m.Channels {
		tubes[channel.Applicator.TransferTubeNumber]++
		names[channel.Applicator.Name]++
	}
	for i := range m.Channels {
		channel := &m.Channels[i]
		applicator := channel.Applicator
		socket := cmp.Or(channel.Socket, applicator.AfterloaderChannelID)
		if len(tubes) > 1 || len(m.Channels) == 1 {
			socket = cmp.Or(socket, wholeNumber(applicator.TransferTubeNumber))
		}
		channel.Socket = cleanText(socket, shortString)
		channel.Name = cleanText(cmp.Or(channel.Name, applicator.ownName(names[applicator.Name] > 1)), longString)
	}
}

// ownName returns what tells the applicator from the others. Vendors keep that in the ID or in the name, and
// fill the other with a product's name, which channels share, or with a number of their own.
func (a Applicator) ownName(nameIsShared bool) string {
	switch {
	case a.ID == "":
		return a.Name
	case a.Name == "" || nameIsShared || wholeNumber(a.Name) != "":
		return a.ID
	case wholeNumber(a.ID) != "" || strings.HasPrefix(a.Name, a.ID):
		return a.Name
	}
	return a.ID + ", " + a.Name
}

// compareNames warns wherever a person could connect, or switch off, another needle than the one that is meant.
func (m *Implant) compareNames() {
	differs := func(text string, number int) bool { return cmp.Or(wholeNumber(text), text) != strconv.Itoa(number) }
	if names, count := m.channelsWhere(func(c Channel) bool { return c.Socket != "" && differs(c.Socket, c.Channel) }); count > 0 {
		m.warnf("socket_differs", "The socket is not the channel number in %s. Requests and options go by channel number; "+
			"connect the needles by socket.", names)
	}
	if names, count := m.channelsWhere(func(c Channel) bool {
		tube, socket := wholeNumber(c.Applicator.TransferTubeNumber), wholeNumber(c.Socket)
		return tube != "" && socket != "" && tube != socket && differs(tube, c.Channel)
	}); count > 0 {
		m.warnf("transfer_tube_differs", "The transfer tube of %s has neither its channel's number nor its socket's. "+
			"Check where it is connected.", names)
	}
	if names, count := m.channelsWhere(func(c Channel) bool {
		counted := countedName.FindStringSubmatch(c.Name)
		return counted != nil && differs(counted[1], c.Channel) && wholeNumber(counted[1]) != wholeNumber(c.Socket)
	}); count > 0 {
		m.warnf("channel_name_differs", "The name has another number than the channel in %s. Requests and options go by "+
			"channel number; check which needle is connected where.", names)
	}
	m.compareSockets()
}

// compareSockets finds two channels on one socket. Setups that are delivered one after the other may share one.
func (m *Implant) compareSockets() {
	setupsOn := map[string][]float64{}
	var shared, reused []Channel
	for _, c := range m.where(func(c Channel) bool { return c.Socket != "" }) {
		socket := cmp.Or(wholeNumber(c.Socket), c.Socket)
		if slices.Contains(setupsOn[socket], c.setup) {
			shared = append(shared, c)
		} else if len(setupsOn[socket]) > 0 {
			reused = append(reused, c)
		}
		setupsOn[socket] = append(setupsOn[socket], c.setup)
	}
	if len(shared) > 0 {
		m.contradict(shared, true, warningf("socket_shared", "The socket of %s is also that of an earlier channel.", listChannels(shared)))
	}
	if len(reused) > 0 {
		m.contradictInExport(reused, warningf("socket_shared", "The socket of %s is also used by an earlier application setup, "+
			"which one exported setup cannot do.", listChannels(reused)))
	}
}
