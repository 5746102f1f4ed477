#include "step_control.h"

#include <math.h>
#include <stdlib.h>

/* Volts of error that never matter. */
static const double ERROR_FLOOR = 1e-8;
/* A voltage or current below this share of the incident wave is that of a short or an open. */
static const double SHORT = 1e-4, OPEN = 3e-3;
/* The estimate of what reaches b adds the poles' sizes, so it errs high by about this much. */
static const double PESSIMISM = 4;
/* Radians of the fastest pole. The model cannot see shorter steps, so a jump does not ask them. */
static const double SHORTEST_TURN = 0.05;
/* ngspice repeats a step that is longer than the limit divided by this. */
static const double SAFETY = 0.9;

int step_control_init(StepControl *control, const Tile *tile, double tolerance, int whole)
{
    double fastest = 0;
    for (size_t n = 0; n < tile->poles; n++)
        fastest = fmax(fastest, hypot(tile->pole_real[n], tile->pole_imag[n]));
    double *room = calloc(3 * tile->columns, sizeof *room);
    *control = (StepControl){.tolerance = tolerance,
                             .whole = whole && tile->rows == tile->columns,
                             .shortest = fastest ? SHORTEST_TURN / fastest : INFINITY,
                             .slope = room};
    if (!room)
        return 0;
    control->rest_input = room + tile->columns;
    control->rest_output = room + 2 * tile->columns;
    return 1;
}

void step_control_free(StepControl *control)
{
    free(control->slope);
    *control = (StepControl){0};
}

void step_control_settle(StepControl *control, const Convolution *c)
{
    for (size_t j = 0; j < c->tile->columns; j++) {
        control->slope[j] = 0;
        control->rest_input[j] = c->input[j];
        control->rest_output[j] = control->whole ? c->output[j] : 0;
    }
    control->last_step = 0;
    control->swings = (Swings){0};
}

static Swings swings_with_trial(const StepControl *control, const Convolution *c)
{
    Swings swings = control->swings;
    for (size_t j = 0; j < c->tile->columns; j++) {
        double a = c->input[j] - control->rest_input[j];
        double b = control->whole ? c->output[j] - control->rest_output[j] : 0;
        swings.incident = fmax(swings.incident, fabs(a));
        swings.voltage = fmax(swings.voltage, fabs(a + b));
        swings.current = fmax(swings.current, fabs(a - b));
    }
    return swings;
}

/* The share of an error between time points that is still in b at the next one. */
static double share_passed(const Tile *tile, double step)
{
    double share = 0;
    for (size_t n = 0; n < tile->poles; n++) {
        double damping = -tile->pole_real[n], rate = damping + tile->pole_imag[n];
        /* A pole far faster than the step forgets the error; any other may resonate with it. */
        share += tile->reach[n] * fmin(rate, 6 / step) / damping;
    }
    return fmin(share, 2);
}

double step_control_limit(const StepControl *control, const Convolution *c)
{
    double step = c->trial_time - c->time, kink = 0;
    for (size_t j = 0; j < c->tile->columns; j++)
        kink = fmax(kink, fabs((c->input[j] - c->accepted_input[j]) / step - control->slope[j]));
    /* The mean distance of a parabola from its chord. */
    double error = kink / (step + control->last_step) * step * step / 6;
    if (!(error > 0))
        return INFINITY;

    Swings swings = swings_with_trial(control, c);
    double scale = swings.incident;
    if (control->whole) {
        double smallest =
            fmin(fmax(swings.voltage, SHORT * scale), fmax(swings.current, OPEN * scale));
        scale = fmin(scale, PESSIMISM * smallest / share_passed(c->tile, step));
    }
    double limit = SAFETY * step * sqrt((control->tolerance * scale + ERROR_FLOOR) / error);
    /* Late in a long run, time itself cannot resolve every step. */
    return fmax(limit, fmax(control->shortest, 1e-9 * c->time));
}

void step_control_accept(StepControl *control, const Convolution *c)
{
    control->swings = swings_with_trial(control, c);
    control->last_step = c->trial_time - c->time;
    for (size_t j = 0; j < c->tile->columns; j++)
        control->slope[j] = (c->input[j] - c->accepted_input[j]) / control->last_step;
}
