package catalogue

import (
	"cmp"
	"encoding/json"

	"dopsa/internal/fault"
	"dopsa/plans/record"
)

const defaultTemplate = "standard"

func readTemplate(data []byte, name string) (string, *record.Template, error) {
	template, err := record.ParseTemplate(data)
	if err != nil {
		return "", nil, err
	}
	template.Name = cmp.Or(template.Name, name)
	return template.Name, template, nil
}

// TemplateOf returns the template that a request names or holds, checked and as a copy of its own.
func (s *Site) TemplateOf(choice record.TemplateChoice) (template *record.Template, err error) {
	template = choice.Inline
	switch {
	case template != nil && choice.Name != "":
		return nil, fault.Invalid("the template has both a name and an inline form; give one of them")
	case template == nil:
		template, err = s.Templates.Find(cmp.Or(choice.Name, defaultTemplate))
		if err != nil {
			return nil, err
		}
	}
	data, err := json.Marshal(template)
	if err != nil {
		return nil, fault.Invalid("the template holds a number that is not finite")
	}
	_, template, err = readTemplate(data, "inline")
	return template, err
}
