package strictjson

import "encoding/json"

const (
	indentStep = "  "
	// baseIndentBudget is the white space that Indent may add to a value of any size.
	baseIndentBudget = 64 << 10
)

// Indent lays out a valid JSON value for a person, as [json.Indent] does with two
// spaces. Indenting can multiply a value's size by its depth, so the levels that would
// add more than 64 KiB and a quarter of its size stay on one line. Nothing is left out.
func Indent(value json.RawMessage) json.RawMessage {
	levels, added := indentableLevels(value)
	out := make([]byte, 0, len(value)+added)
	newline := func(depth int) {
		out = append(out, '\n')
		for range depth {
			out = append(out, indentStep...)
		}
	}
	eachToken(value, func(before byte, token []byte, depth int) {
		if before == ',' || before == ':' {
			out = append(out, before)
		}
		switch {
		case depth > levels || before == 0:
		case before == ':':
			out = append(out, ' ')
		case before == ']':
			newline(depth - 1)
		default:
			newline(depth)
		}
		out = append(out, token...)
	})
	return out
}

// indentableLevels returns how many levels can be indented, and the bytes which that adds.
func indentableLevels(value json.RawMessage) (levels, added int) {
	var costs [MaxDepth + 1]int
	eachToken(value, func(before byte, _ []byte, depth int) {
		switch {
		case depth > MaxDepth || before == 0:
		case before == ':':
			costs[depth]++
		default:
			costs[depth] += len("\n") + depth*len(indentStep)
		}
	})
	for levels < MaxDepth && added+costs[levels+1] <= baseIndentBudget+len(value)/4 {
		levels++
		added += costs[levels]
	}
	return levels, added
}

// eachToken visits each token with the depth of the list or object that it is in, or
// closes. before tells what precedes it: ',' or ':', '[' for the opening of either, ']'
// for the last value in either, and 0 for no gap at all.
func eachToken(value json.RawMessage, visit func(before byte, token []byte, depth int)) {
	r, depth, opened := NewReader(value), 0, false
	for {
		var before byte
		for ; r.at < len(value) && between[value[r.at]]; r.at++ {
			if c := value[r.at]; c == ',' || c == ':' {
				before = c
			}
		}
		token := r.token()
		if len(token) == 0 {
			return
		}
		closes := token[0] == '}' || token[0] == ']'
		if closes && !opened {
			before = ']'
		} else if opened && !closes {
			before = '['
		}
		visit(before, token, depth)
		if opened = token[0] == '{' || token[0] == '['; opened {
			depth++
		} else if closes && depth > 0 {
			depth--
		}
	}
}
