/* The longest step that keeps the convolution accurate.
 *
 * Its only error is that the input is not straight between time points. That bend is held to a
 * share of the input's swing. Far from the reference impedance, the port voltage a + b or the
 * current a - b is a small difference, so what reaches b is held to a share of those too.
 */
#ifndef MANYPORT_STEP_CONTROL_H
#define MANYPORT_STEP_CONTROL_H

#include "convolution.h"

typedef struct {
    double incident, voltage, current; /* the largest departures from rest, in volts */
} Swings;

typedef struct {
    double tolerance;
    int whole; /* the tile is all of S, so that its outputs are the ports' reflected waves */
    double shortest, last_step;
    double *slope, *rest_input, *rest_output; /* [column] */
    Swings swings;
} StepControl;

/* Returns 0 if memory ran out. */
int step_control_init(StepControl *control, const Tile *tile, double tolerance, int whole);
void step_control_free(StepControl *control);

/* Call these after convolution_settle, after convolution_try, and before convolution_accept. */
void step_control_settle(StepControl *control, const Convolution *c);
double step_control_limit(const StepControl *control, const Convolution *c);
void step_control_accept(StepControl *control, const Convolution *c);

#endif
