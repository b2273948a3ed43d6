// SPDX-License-Identifier: GPL-2.0
/* Parse the command line. */
#include <err.h>
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "options.h"
#include "version.h"

#define EXIT_USAGE	2
#define MIN_INTERVAL	0.01
#define MIN_PERIOD	0.1
#define MAX_PERIOD	3600
#define DEFAULT_SECONDS	600
#define WATCH_SECONDS	180
#define TRIAL_SECONDS	300
#define DEFAULT_PERIOD	20
/* With its settling, a pair takes about three periods. */
#define PAIR_PERIODS	3
#define DEFAULT_PAIRS	8
#define MAX_AGAINST_KB	(1024 * 1024)

static const char help[] =
	"Usage: sarastat [-j] [-y] [DEVICE|PATH]... [INTERVAL [COUNT]]\n"
	"       sarastat --check [DEVICE|PATH]...\n"
	"       sarastat --compare [-j] [OPTION]... DEVICE|PATH\n"
	"       sarastat --advise [-j] [OPTION]... DEVICE|PATH\n"
	"       sarastat --prometheus [DEVICE|PATH]...\n"
	"Report on striping-aware readahead: by default, for every array.\n"
	"The first report covers the time since boot; each later one, INTERVAL.\n"
	"\n"
	"  -j, --json        print each report as one line of JSON\n"
	"  -y, --skip-first  leave out the report since boot\n"
	"      --check       say whether it applies to each file system, and if not, why\n"
	"      --prometheus  print the counters for node_exporter's textfile collector\n"
	"      --compare     alternate with stock under the present load, and judge\n"
	"        --time T      for this long (default: 10m)\n"
	"        --period T    measuring for this long at a time (default: up to 20s)\n"
	"        --against KB  giving stock this read_ahead_kb, such as 4096 or 4M\n"
	"        --mode MODE   trying this mode in place of the one in force\n"
	"      --advise      on any kernel, estimate what the series would gain\n"
	"        --time T      in this long (default: 3m; with --against, 5m + 5m a value)\n"
	"        --against KB,KB...  also trying these values of read_ahead_kb\n"
	"  -V, --version     show the version\n"
	"  -h, --help        show this help\n"
	"\n"
	"A DEVICE is md0, /dev/md0, /sys/block/md0, vg/data or vg-data.\n"
	"Examples: sarastat /srv/media 2s\n"
	"          sarastat --compare --against 4M /srv/media\n"
	"          sarastat --advise --against 1M,4M,16M /srv/media\n";

struct unit {
	const char *suffix;
	double size;
};

static const struct unit plain[] = { { "", 1 }, {} };
static const struct unit seconds[] = {
	{ "", 1 }, { "ms", 0.001 },
	{ "s", 1 }, { "sec", 1 }, { "second", 1 }, { "seconds", 1 },
	{ "m", 60 }, { "min", 60 }, { "minute", 60 }, { "minutes", 60 },
	{ "h", 3600 }, { "hour", 3600 }, { "hours", 3600 },
	{ "d", 86400 }, { "day", 86400 }, { "days", 86400 }, {}
};

static const struct unit kilobytes[] = {
	{ "", 1 }, { "k", 1 }, { "kb", 1 }, { "kib", 1 },
	{ "m", 1024 }, { "mb", 1024 }, { "mib", 1024 }, {}
};

/* Returns NAN unless @word is digits and one of @units. */
static double quantity(const char *word, const struct unit *units)
{
	const char *suffix = word + strspn(word, "0123456789.");
	char *end;
	double value = strtod(word, &end);

	for (; end == suffix && end != word && units->suffix; units++)
		if (!strcasecmp(suffix, units->suffix))
			return value * units->size;
	return NAN;
}

static double parse_seconds(const char *what, const char *word, double least, double most)
{
	double value = quantity(word, seconds);

	if (isnan(value))
		errx(EXIT_USAGE, "%s is a time: write it as 90s, 10m, 2h or 1d", what);
	if (value < least || value > most)
		errx(EXIT_USAGE, "%s must be from %g to %g seconds", what, least, most);
	return value;
}

/* The kernel keeps whole pages. */
static u64 parse_size(const char *word)
{
	double kb = quantity(word, kilobytes);
	int page_kb = getpagesize() / 1024;

	if (!(kb >= page_kb && kb <= MAX_AGAINST_KB))
		errx(EXIT_USAGE, "--against must be from %d to %d KiB, such as 4096 or 4M",
		     page_kb, MAX_AGAINST_KB);
	return (u64)kb / page_kb * page_kb;
}

static void parse_sizes(struct plan *plan, char *list)
{
	u64 *sizes = plan->sizes_kb;

	plan->nr_sizes = 0;
	while (list) {
		u64 kb = parse_size(strsep(&list, ","));
		size_t at = 0;

		while (at < plan->nr_sizes && sizes[at] < kb)
			at++;
		if (at < plan->nr_sizes && sizes[at] == kb)
			continue;
		if (plan->nr_sizes == MAX_SIZES)
			errx(EXIT_USAGE, "--against takes up to %d values", MAX_SIZES);
		memmove(sizes + at + 1, sizes + at, (plan->nr_sizes++ - at) * sizeof(*sizes));
		sizes[at] = kb;
	}
}

static const char *parse_mode(const char *word)
{
	static const char *const modes[] = { "off", "basic", "extended", "adaptive" };

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++)
		if (!strcasecmp(word, modes[i]))
			return modes[i];
	errx(EXIT_USAGE, "--mode must be off, basic, extended or adaptive");
}

/* "sarastat check" means --check, unless there is a file of that name. */
static void add_dashes(char **word)
{
	static char *const flags[] = {
		"--check", "--compare", "--advise", "--prometheus", "--help", "--version",
	};

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++)
		if (!strcmp(*word, flags[i] + strlen("--")) && access(*word, F_OK))
			*word = flags[i];
}

static void parse_flags(struct options *options, int argc, char **argv)
{
	static const struct option flags[] = {
		{ "json",	no_argument,		NULL, 'j' },
		{ "skip-first",	no_argument,		NULL, 'y' },
		{ "check",	no_argument,		NULL, CHECK },
		{ "compare",	no_argument,		NULL, COMPARE },
		{ "advise",	no_argument,		NULL, ADVISE },
		{ "prometheus",	no_argument,		NULL, PROMETHEUS },
		{ "time",	required_argument,	NULL, 't' },
		{ "period",	required_argument,	NULL, 'p' },
		{ "against",	required_argument,	NULL, 'a' },
		{ "mode",	required_argument,	NULL, 'm' },
		{ "version",	no_argument,		NULL, 'V' },
		{ "help",	no_argument,		NULL, 'h' },
		{}
	};
	struct plan *plan = &options->plan;
	int flag;

	while ((flag = getopt_long(argc, argv, "jyVh", flags, NULL)) != -1) {
		switch (flag) {
		case 'j':
			options->json = true;
			break;
		case 'y':
			options->skip_first = true;
			break;
		case CHECK:
		case COMPARE:
		case ADVISE:
		case PROMETHEUS:
			if (options->command != WATCH && (int)options->command != flag)
				errx(EXIT_USAGE,
				     "give one of --check, --compare, --advise and --prometheus");
			options->command = flag;
			break;
		case 't':
			plan->seconds = parse_seconds("--time", optarg, 2, MAX_SECONDS);
			break;
		case 'p':
			plan->period = parse_seconds("--period", optarg, MIN_PERIOD, MAX_PERIOD);
			break;
		case 'a':
			parse_sizes(plan, optarg);
			break;
		case 'm':
			plan->mode = parse_mode(optarg);
			break;
		case 'V':
			puts("sarastat " VERSION);
			exit(EXIT_SUCCESS);
		case 'h':
			fputs(help, stdout);
			exit(EXIT_SUCCESS);
		default:
			errx(EXIT_USAGE, "try 'sarastat --help'");
		}
	}
}

static bool has_plan(const struct options *options)
{
	return options->command == COMPARE || options->command == ADVISE;
}

/* Takes [INTERVAL [COUNT]] off the end of the targets. */
static void parse_timing(struct options *options)
{
	char **words = options->targets;
	double count;

	while (*words && isnan(quantity(*words, seconds)))
		words++;
	if (!words[0]) {
		if (options->skip_first)
			errx(EXIT_USAGE, "--skip-first needs an interval");
		options->count = 1;
		return;
	}
	if (options->command != WATCH)
		errx(EXIT_USAGE, "%s", has_plan(options) ?
		     "--compare and --advise take their duration from --time" :
		     "--check and --prometheus take no interval");

	options->interval = parse_seconds("the interval", words[0], MIN_INTERVAL, MAX_SECONDS);
	words[0] = NULL;
	if (!words[1])
		return;

	count = quantity(words[1], plain);
	if (words[2] || isnan(count))
		errx(EXIT_USAGE, "only a count may follow the interval");
	if (count < 1 || count != floor(count))
		errx(EXIT_USAGE, "the count must be a whole number above 0");
	options->count = strtoul(words[1], NULL, 10);
}

/* --time is shared equally among @parts. */
static void divide_time(struct plan *plan, size_t parts, double usual)
{
	plan->seconds /= parts;
	if (!plan->seconds)
		plan->seconds = fmax(usual, DEFAULT_PAIRS * PAIR_PERIODS * plan->period);
	if (!plan->period)
		plan->period = fmin(DEFAULT_PERIOD, plan->seconds / DEFAULT_PAIRS / PAIR_PERIODS);
	if (plan->seconds < MIN_PAIRS * PAIR_PERIODS * plan->period)
		errx(EXIT_USAGE, "--time must be at least %zu times --period",
		     parts * MIN_PAIRS * PAIR_PERIODS);
}

static void complete_plan(struct options *options)
{
	struct plan *plan = &options->plan;

	if (!options->targets[0] || options->targets[1])
		errx(EXIT_USAGE, "--%s needs one device or path",
		     options->command == COMPARE ? "compare" : "advise");
	plan->json = options->json;

	if (options->command == ADVISE) {
		if (plan->mode)
			errx(EXIT_USAGE, "--mode needs --compare");
		divide_time(plan, 1 + plan->nr_sizes,
			    plan->nr_sizes ? TRIAL_SECONDS : WATCH_SECONDS);
		return;
	}
	if (plan->nr_sizes > 1)
		errx(EXIT_USAGE, "--compare takes one value for --against; --advise takes several");
	plan->against_kb = plan->sizes_kb[0];
	divide_time(plan, 1, DEFAULT_SECONDS);
}

void parse_options(struct options *options, int argc, char **argv)
{
	const struct plan *plan = &options->plan;

	if (argc > 1)
		add_dashes(&argv[1]);
	parse_flags(options, argc, argv);
	options->targets = argv + optind;
	parse_timing(options);

	if (has_plan(options))
		complete_plan(options);
	else if (plan->seconds || plan->period || plan->nr_sizes || plan->mode)
		errx(EXIT_USAGE,
		     "--time, --period, --against and --mode need --compare or --advise");
	else if (options->json && options->command != WATCH)
		errx(EXIT_USAGE, "--check and --prometheus have no JSON form");
}
