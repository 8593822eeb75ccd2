package dimse

import (
	"encoding/binary"
	"io"
)

// The values of the command field (PS3.7, table E.1-1).
const (
	storeRequest  = 0x0001
	echoRequest   = 0x0030
	cancelRequest = 0x0FFF
	responseBit   = 0x8000
)

// The elements of a command, all in group 0000.
const (
	elementGroupLength = 0x0000
	elementClass       = 0x0002
	elementField       = 0x0100
	elementMessageID   = 0x0110
	elementRespondsTo  = 0x0120
	elementPriority    = 0x0700
	elementDatasetType = 0x0800
	elementStatus      = 0x0900
	elementComment     = 0x0902
	elementInstance    = 0x1000
)

const (
	noDataset       = 0x0101
	withDataset     = 0x0001
	mediumPriority  = 0
	maxCommandBytes = 16 << 10
	maxCommentBytes = 64
)

// command is the first part of a message. It is always in implicit VR little endian.
type command struct {
	field           uint16
	messageID       uint16 // of a response: that of its request
	class, instance string
	hasDataset      bool
	status          Status
	comment         string
}

func (c command) isResponse() bool { return c.field&responseBit != 0 }

func (c command) response(status Status, comment string) command {
	c.field |= responseBit
	c.hasDataset = false
	c.status = status
	c.comment = comment[:min(len(comment), maxCommentBytes)]
	return c
}

func appendElement(out []byte, element uint16, value []byte) []byte {
	out = binary.LittleEndian.AppendUint16(append(out, 0, 0), element)
	return append(binary.LittleEndian.AppendUint32(out, uint32(len(value))), value...)
}

func (c command) encode() []byte {
	var group []byte
	number := func(element, value uint16) {
		group = appendElement(group, element, binary.LittleEndian.AppendUint16(nil, value))
	}
	text := func(element uint16, value, padding string) {
		if len(value)%2 == 1 {
			value += padding
		}
		if value != "" {
			group = appendElement(group, element, []byte(value))
		}
	}
	text(elementClass, c.class, "\x00")
	number(elementField, c.field)
	if c.isResponse() {
		number(elementRespondsTo, c.messageID)
	} else {
		number(elementMessageID, c.messageID)
	}
	if c.field == storeRequest {
		number(elementPriority, mediumPriority)
	}
	if c.hasDataset {
		number(elementDatasetType, withDataset)
	} else {
		number(elementDatasetType, noDataset)
	}
	if c.isResponse() {
		number(elementStatus, uint16(c.status))
		text(elementComment, c.comment, " ")
	}
	text(elementInstance, c.instance, "\x00")
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(group)))
	return append(appendElement(nil, elementGroupLength, length), group...)
}

func parseCommand(data []byte) (command, error) {
	const headerBytes = 8
	values := map[uint16][]byte{}
	for len(data) > 0 {
		if len(data) < headerBytes || binary.LittleEndian.Uint16(data) != 0 {
			return command{}, invalid("a command holds something else than its elements")
		}
		length := binary.LittleEndian.Uint32(data[4:])
		if uint64(length) > uint64(len(data)-headerBytes) {
			return command{}, invalid("an element does not fit its command")
		}
		values[binary.LittleEndian.Uint16(data[2:])] = data[headerBytes:][:length]
		data = data[headerBytes+length:]
	}
	var err error
	number := func(element uint16) uint16 {
		if len(values[element]) != 2 {
			err = invalid("a command lacks an element that it needs")
			return 0
		}
		return binary.LittleEndian.Uint16(values[element])
	}
	c := command{
		field:      number(elementField),
		class:      unpadded(values[elementClass]),
		instance:   unpadded(values[elementInstance]),
		hasDataset: number(elementDatasetType) != noDataset,
	}
	switch {
	case c.isResponse():
		c.messageID = number(elementRespondsTo)
		c.status = Status(number(elementStatus)) // a missing status must never read as 0, which is success
		c.comment = unpadded(values[elementComment])
	case c.field != cancelRequest:
		c.messageID = number(elementMessageID)
	}
	return c, err
}

// readCommand starts the next message. It returns errReleased if the peer asks for a release instead.
func (l *link) readCommand() (contextID byte, c command, err error) {
	first, err := l.nextFragment()
	if err != nil {
		return 0, c, err
	}
	if !first.command {
		return 0, c, invalid("a dataset came without a command")
	}
	data, err := io.ReadAll(io.LimitReader(&messagePart{link: l, current: first}, maxCommandBytes+1))
	if err != nil {
		return 0, c, err
	}
	if len(data) > maxCommandBytes {
		return 0, c, invalid("a command is too long")
	}
	c, err = parseCommand(data)
	return first.contextID, c, err
}

func (l *link) writeCommand(contextID byte, c command) error {
	return l.writeFragments(contextID, commandBit, c.encode())
}

// dataset returns the dataset that follows a command. It must be read to its end before the next message.
func (l *link) dataset(contextID byte, c command) *messagePart {
	return &messagePart{link: l, current: fragment{contextID: contextID, last: !c.hasDataset}}
}
