package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
	"go.yaml.in/yaml/v3"

	"dopsa/internal/dimse"
	"dopsa/internal/fault"
	"dopsa/internal/textfile"
	"dopsa/plans"
)

// storageFlags say where the data is, and where the other settings are.
type storageFlags struct {
	Config   string `env:"DOPSA_CONFIG" placeholder:"FILE" help:"YAML file of settings. Flags and the environment win over it."`
	Data     string `env:"DOPSA_DATA" placeholder:"DIR" default:"dopsa-data" help:"Folder of the embedded database (default: ${default})."`
	Database string `env:"DOPSA_DATABASE" placeholder:"URL" help:"postgres://USER:PASSWORD@HOST/NAME, in place of the data folder."`

	file configFile
}

// configFile holds a value for any flag of serve, under its name with underscores, and the two
// settings that can say more than a flag can.
type configFile struct {
	flags        map[string]string
	destinations map[string]plans.Destination
	autoPlan     *plans.Request
}

// BeforeResolve is kong's hook: it makes the file supply what neither a flag nor the environment does.
func (f *storageFlags) BeforeResolve(parsed *kong.Context) error {
	var path string
	for _, flag := range parsed.Flags() {
		if flag.Name == "config" {
			path, _ = parsed.FlagValue(flag).(string)
		}
	}
	if path == "" {
		return nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return badSetting("the configuration cannot be read: %v", err)
	}
	if f.file, err = parseConfig(data, settingNames(parsed.Model)); err != nil {
		return fault.InFile(path, err)
	}
	parsed.AddResolver(kong.ResolverFunc(func(_ *kong.Context, _ *kong.Path, flag *kong.Flag) (any, error) {
		value, given := f.file.flags[settingName(flag)]
		if !given || slices.ContainsFunc(flag.Envs, func(name string) bool { return os.Getenv(name) != "" }) {
			return nil, nil
		}
		return value, nil
	}))
	return nil
}

func settingName(flag *kong.Flag) string { return strings.ReplaceAll(flag.Name, "-", "_") }

// settingNames are those of serve, so that one file does for every command.
func settingNames(app *kong.Application) []string {
	names := []string{"destinations"}
	for _, command := range app.Children {
		for _, flag := range command.Flags {
			if command.Name == "serve" && !slices.Contains([]string{"config", "demo", "destination"}, flag.Name) {
				names = append(names, settingName(flag))
			}
		}
	}
	slices.Sort(names)
	return names
}

func badSetting(format string, args ...any) error {
	return fault.Input("invalid_configuration", format, args...)
}

func parseConfig(data []byte, known []string) (configFile, error) {
	file := configFile{flags: map[string]string{}}
	text, err := textfile.Decode(data)
	if err != nil {
		return file, err
	}
	var settings map[string]yaml.Node
	if err := yaml.Unmarshal(text, &settings); err != nil {
		return file, badSetting("it is not a YAML mapping of settings: %v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		node := settings[name]
		var items []string
		switch {
		case !slices.Contains(known, name):
			return file, badSetting("line %d: there is no setting %q; there are %s", node.Line, name, strings.Join(known, ", "))
		case node.ShortTag() == "!!null":
		case name == "destinations":
			file.destinations, err = parseDestinations(&node)
		case name == "auto_plan" && node.Kind == yaml.MappingNode:
			file.autoPlan, err = parseRequest(&node)
		case node.Kind == yaml.ScalarNode:
			file.flags[name] = node.Value
		case (name == "auto_deliver" || name == "dicom_caller") && node.Decode(&items) == nil:
			file.flags[name] = kong.JoinEscaped(items, ',')
		default:
			err = errors.New("it takes a single value")
		}
		if err != nil {
			return file, badSetting("line %d: %s: %v", node.Line, name, err)
		}
	}
	return file, nil
}

var destinationFields = []string{"url", "username", "password", "token", "calling_title", "tls_ca", "tls_cert", "tls_key"}

func parseDestinations(node *yaml.Node) (map[string]plans.Destination, error) {
	var given map[string]map[string]string
	if node.Decode(&given) != nil { // its message might quote a password
		return nil, errors.New("under each destination's name give its url and, if needed, a username and password or a token")
	}
	destinations := map[string]plans.Destination{}
	for name, fields := range given {
		for field := range fields {
			if !slices.Contains(destinationFields, field) {
				return nil, fmt.Errorf("%s takes %s, but not %s", name, strings.Join(destinationFields, ", "), field)
			}
		}
		destination := plans.Destination{Name: name, URL: fields["url"], Username: fields["username"],
			Password: fields["password"], Token: fields["token"], CallingTitle: fields["calling_title"]}
		files := dimse.TLSFiles{Certificate: fields["tls_cert"], Key: fields["tls_key"], Authority: fields["tls_ca"]}
		if files != (dimse.TLSFiles{}) {
			config, err := files.Load()
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			destination.TLS = config
		}
		destinations[name] = destination
	}
	return destinations, nil
}

// parseRequest reads the body of POST /v1/plans, written in YAML.
func parseRequest(node *yaml.Node) (*plans.Request, error) {
	for _, value := range node.Content {
		if value.ShortTag() == "!!timestamp" { // a date with no zone is in the site's, where YAML would make it UTC
			value.Tag = "!!str"
		}
	}
	var fields map[string]any
	if err := node.Decode(&fields); err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(fields)
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.DisallowUnknownFields()
	request := &plans.Request{}
	return request, decoder.Decode(request)
}
