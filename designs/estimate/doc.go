// Package estimate finds a network's traffic from the counters of its links, and
// draws other matrices that fit them as well.
//
// # Method
//
//  1. Readings are reconciled by least squares. Faulty ones are set aside, by the largest
//     normalised residual.
//  2. The estimate is the matrix that fits them with the least relative entropy from gravity, by
//     Newton's method on the dual. Where totals are missing, the nodes' weights in gravity are
//     fitted too, with lognormal priors.
//  3. How far the counters lie from gravity tells how far demands do: the *spread*. A demand's
//     variance is taken as its size to the power 1.5. Where counters are few, the spread leans
//     towards 50%.
//  4. A draw disturbs the demands by that spread, the weights by their uncertainty and the readings
//     by their noise, and fits again. Spread and noise are themselves drawn, since they were
//     measured.
package estimate
