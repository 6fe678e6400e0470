package designs

// blockValidators check the methods' own blocks, where a network has them.
var blockValidators = []func(*validation){}

// auditors recompute the designs of methods that have costs or constraints of
// their own. Any other design is audited as modular capacity.
var auditors = map[string]func(*audit){}
