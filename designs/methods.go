package designs

// blockValidators check the methods' own blocks, where a network has them.
func blockValidators() []func(*validation) {
	return []func(*validation){
		validateCFA, validateVPaths, validateMesh, validateRings, validateBridges,
		validateConcentrators, validateSwitches, validateCables, validatePNNI,
	}
}

// auditors recompute the designs of methods that have costs or constraints of
// their own. Any other design is audited as modular capacity.
var auditors = map[string]func(*audit){
	"cfa":           auditCFA,
	"vpaths":        auditVPaths,
	"mesh":          auditMesh,
	"rings":         auditRings,
	"bridges":       auditBridges,
	"concentrators": auditConcentrators,
	"switches":      auditSwitches,
	"cables":        auditCables,
}
