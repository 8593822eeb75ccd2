package roles

// Usual are proposed for every study.
var Usual = []string{Target, Urethra, Rectum, Bladder}
