/* The numerical core: b = S a at DC, at a frequency, and by recursive convolution in time.
 * The convolution is exact for an input that is linear between time points, at any step.
 * Nothing here knows of ngspice.
 */
#ifndef MANYPORT_CONVOLUTION_H
#define MANYPORT_CONVOLUTION_H

#include "tile.h"

typedef struct {
    const Tile *tile;

    /* The latest result. */
    double *input;     /* [column] */
    double *output;    /* [row] */
    double *gain;      /* [column][row]: the derivative of output by input */
    double *gain_imag; /* [column][row]: its imaginary part, at a frequency */

    /* The accepted point, and the trial point after it if trial_time > time. */
    double time, trial_time;
    double *accepted_input;
    double *states; /* [column][2 poles] */

    /* What depends on the step alone: e^(p step), and the states' change per unit of input. */
    double step;
    int gain_is_dc;
    double *decay, *drive; /* [2 poles] */
    double *history;       /* [row]: the output at trial_time, had the input stayed still */

    double *scratch_poles, *scratch_rank, *gain_weights;
} Convolution;

/* Returns 0 if memory ran out. Either way, convolution_free may follow. */
int convolution_init(Convolution *c, const Tile *tile);
void convolution_free(Convolution *c);

/* Come to rest under a constant input, and accept that as the point at `time`. */
void convolution_settle(Convolution *c, double time, const double *input);

/* Try a point after the accepted one. Trials may repeat, at any time and with any input. */
void convolution_try(Convolution *c, double time, const double *input);
void convolution_accept(Convolution *c);

/* Put S(j omega) into gain and gain_imag. */
void convolution_frequency(Convolution *c, double omega);

#endif
