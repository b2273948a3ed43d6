// SPDX-License-Identifier: GPL-2.0
/*
 * Estimate one quantity per another, with confidence intervals.
 *
 * Each figure is a quotient of totals, so an idle period does no harm.  Its error
 * comes from how far each period lies off that quotient (the delta method), with
 * Student's t on a logarithmic scale.  For the ratio of the sides, the two periods
 * of a pair are subtracted first, which cancels slow changes in the load.
 */
#include <math.h>
#include <stdio.h>

#include "compare.h"

/* Two-sided, for CONFIDENCE. */
static double student_t(size_t freedom)
{
	static const double t[] = {
		INFINITY, 63.657, 9.925, 5.841, 4.604, 4.032, 3.707, 3.499, 3.355, 3.250, 3.169,
	};

	if (freedom < ARRAY_SIZE(t))
		return t[freedom];
	return 2.576 + 4.917 / freedom + 10.1 / freedom / freedom;
}

/* Period 0 comes before the first pair. */
static const double *measured(const struct experiment *ex, size_t pair, enum side side)
{
	const struct period *first = &ex->periods[1 + 2 * pair];

	return first[first->side != side].measured;
}

double total(const struct experiment *ex, enum side which, enum quantity what)
{
	double sum = 0;

	for (size_t pair = 0; pair < ex->pairs; pair++)
		sum += measured(ex, pair, which)[what];
	return sum;
}

static struct interval around(double value, double squares, size_t pairs)
{
	double spread = NAN;

	if (!isfinite(value))
		value = NAN;
	if (pairs > 1)
		spread = exp(student_t(pairs - 1) * sqrt(squares * pairs / (pairs - 1)));
	return (struct interval){ value, value / spread, value * spread };
}

struct estimate estimate(const struct experiment *ex, enum quantity of, enum quantity per,
			 double unit)
{
	double top[NR_SIDES], bottom[NR_SIDES], squares[NR_SIDES] = {}, paired = 0;
	struct estimate result;

	for (int side = 0; side < NR_SIDES; side++) {
		top[side] = total(ex, side, of);
		bottom[side] = total(ex, side, per);
	}
	for (size_t pair = 0; pair < ex->pairs; pair++) {
		double off[NR_SIDES];

		for (int side = 0; side < NR_SIDES; side++) {
			const double *period = measured(ex, pair, side);

			off[side] = period[of] / top[side] - period[per] / bottom[side];
			squares[side] += off[side] * off[side];
		}
		paired += pow(off[TRIAL] - off[STOCK], 2);
	}
	for (int side = 0; side < NR_SIDES; side++)
		result.side[side] = around(top[side] / bottom[side] * unit, squares[side],
					   ex->pairs);
	result.ratio = around(result.side[TRIAL].value / result.side[STOCK].value, paired,
			      ex->pairs);
	return result;
}

bool is_bounded(const struct interval *interval)
{
	return interval->high < 100 * interval->value;
}

/* An error that does not reach the last digit is left out. */
void format_interval(char *text, size_t size, const struct interval *it)
{
	int digits = it->value < 10 ? 2 : it->value < 1000;
	double error = (it->high - it->low) / 2;

	if (isnan(it->value))
		snprintf(text, size, "-");
	else if (is_bounded(it) && error * pow(10, digits) > 0.5)
		snprintf(text, size, "%.*f +-%.*f", digits, it->value, digits, error);
	else
		snprintf(text, size, "%.*f", digits, it->value);
}
