package peer

import (
	"bytes"
	"encoding/json"
	"fmt"

	"peerreg/peer/internal/model/modelfile"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/sys/fault"
)

// savedModel is the record in a file.
type savedModel struct {
	Model
	state
	OptionsJSON    *string         `file:"options_json"`
	EarlierOptions *earlierOptions `file:"options"`
}

// MarshalBinary writes the model in the format of docs/model-format.md. Equal models give
// equal bytes. Everything is kept but Options.Progress.
func (m *Model) MarshalBinary() (data []byte, err error) {
	defer fault.Recover(&err)
	if m == nil {
		return nil, fault.Value("the model is nil")
	}
	// What could not be loaded must not replace a file that can.
	m.audit(func(flaw string) { fault.Refuse("the model is not a valid fit: %s", flaw) })
	return encode(m), nil
}

func encode(m *Model) []byte {
	text, err := json.Marshal(m.Options)
	if err != nil {
		fault.Refuse("the model is not a valid fit: %w", err)
	}
	return modelfile.Encode(savedModel{Model: *m, state: m.state, OptionsJSON: new(string(text))})
}

// UnmarshalBinary replaces m with a copy of the model in data. If data is damaged or from a
// newer release, it returns an ErrModel and leaves m as it was.
func (m *Model) UnmarshalBinary(data []byte) (err error) {
	defer fault.Recover(&err)
	if m == nil {
		return fault.Value("the model is nil")
	}
	var saved savedModel
	modelfile.Decode(data, &saved)
	decoded := saved.Model
	decoded.state, decoded.Options = saved.state, saved.EarlierOptions.migrated()
	// Unlike Options, Settings has no strict reader, so an option of a later release is skipped.
	if text := saved.OptionsJSON; text != nil && json.Unmarshal([]byte(*text), (*options.Settings)(&decoded.Options)) != nil {
		modelfile.Damaged(`section "options_json" is not the JSON that it should be`)
	}
	decoded.audit(func(flaw string) { modelfile.Damaged("%s", flaw) })
	migrateSignals(&decoded)
	*m = decoded
	return nil
}

// Save writes the model atomically: after a failure an earlier file at path is whole.
// It follows a symbolic link, and keeps the permissions of the file that it replaces.
func (m *Model) Save(path string) error {
	data, err := m.MarshalBinary()
	if err == nil {
		err = modelfile.WriteFile(path, bytes.NewReader(data))
	}
	if err != nil {
		return fmt.Errorf("cannot save to %q: %w", path, err)
	}
	return nil
}

// Load reads a model that this or an earlier release saved, in any language.
func Load(path string) (model *Model, err error) {
	model = new(Model)
	if err := model.ReadFile(path); err != nil {
		return nil, err
	}
	return model, nil
}

// ReadFile is Load into m, in the way of UnmarshalBinary.
func (m *Model) ReadFile(path string) error {
	data, err := modelfile.ReadFile(path)
	if err == nil {
		err = m.UnmarshalBinary(data)
	}
	if err != nil {
		return fmt.Errorf("cannot load %q: %w", path, err)
	}
	return nil
}
