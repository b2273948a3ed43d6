/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_COMPARE_H
#define SARASTAT_COMPARE_H

#include "device.h"
#include "output.h"
#include "trace.h"

/*
 * An experiment is a series of pairs of periods.  Each pair has one period of
 * each side, in random order.  A period settles first, and is then measured.
 */
enum side { STOCK, TRIAL, NR_SIDES };

#define MIN_PAIRS	4
#define MAX_PAIRS	10000
#define MAX_SECONDS	86400
#define MAX_SIZES	8
#define CONFIDENCE	99
/* Above this, it is the disks that set the pace. */
#define SATURATED_PERCENT	90
/* The share of the events that may be lost. */
#define MOST_LOST	0.01

struct plan {
	double seconds;		/* of each watch or experiment */
	double period;		/* the measured part */
	u64 against_kb;		/* stock's read_ahead_kb; 0 leaves it */
	u64 sizes_kb[MAX_SIZES];	/* those that --advise tries, in rising order */
	size_t nr_sizes;
	const char *mode;	/* on trial; NULL for the one in force */
	bool json;
};

/* The disks, and everything that shares them. */
struct scope {
	struct names named;
	struct names disks;
	struct names devices;	/* the disks and all above them */
	struct names entries;	/* the devices that programs read from */
	struct names tops;	/* those of them that are no members */
};

enum quantity {
	SECONDS,
	DELIVERED,	/* bytes from the disks that were read for the first time */
	CARRIED,	/* those that an earlier period had fetched */
	MISOPENED,	/* those from files that were opened under the other side */
	UNSEEN,		/* bytes that streams may have fetched before the tracing began */
	USEFUL,		/* bytes fetched in this period, and read then or later */
	DISK_BYTES,
	DISK_READS,
	BUSY_SECONDS,	/* of the mean disk */
	OTHER_IOS,
	OTHER_SECONDS,
	NR_QUANTITIES
};

struct period {
	enum side side;
	bool settled;
	double settling[NR_QUANTITIES];
	double measured[NR_QUANTITIES];
	double longest_wait;
};

struct experiment {
	struct plan plan;
	struct scope scope;
	char mode[WORD_SIZE];
	u64 trial_kb;		/* if not 0, this read_ahead_kb is on trial, and no mode */
	bool counts_waste;	/* what is fetched counts as delivered */
	struct period *periods;
	size_t now;		/* the period that is running */
	size_t pairs;		/* those that are complete */
	double seconds;
	struct listener listener;
	bool interrupted;
};

static inline double *tally(struct experiment *ex)
{
	struct period *period = &ex->periods[ex->now];

	return period->settled ? period->measured : period->settling;
}

/* compare.c: returns the exit status. */
int compare(const struct plan *plan, const char *name_or_path);

/* experiment.c: returns whether the settings were restored. */
bool run_experiment(struct experiment *ex);

/* scope.c */
void find_scope(struct scope *scope, const char *name_or_path);
void add_size_files(struct names *paths, const struct scope *scope);

/* settings.c */
bool settings_are_borrowed(void);
void recover_settings(void);
void lock_settings(void);
void save_settings(const struct experiment *ex);
void apply_settings(enum side side);
void verify_settings(void);
bool restore_settings(void);

/* Only a sample of the pages is followed: a file's first 16, and each 16th. */
#define SAMPLE_PAGES	16
#define SAMPLE_FILTER	"index<16||order>0||!(index&15)"

/* delivery.c and waits.c take each event, in the order of time. */
void follow_pages(struct experiment *ex, const struct event *event);
void follow_other_io(struct experiment *ex, const struct event *event);
void forget_pages(void);
void forget_other_io(void);

/* estimate.c: a value that cannot be had is NAN. */
struct interval {
	double value, low, high;
};

struct estimate {
	struct interval side[NR_SIDES];
	struct interval ratio;		/* of the trial to stock */
};

double total(const struct experiment *ex, enum side which, enum quantity what);
struct estimate estimate(const struct experiment *ex, enum quantity of, enum quantity per,
			 double unit);
bool is_bounded(const struct interval *interval);
void format_interval(char *text, size_t size, const struct interval *it);

/* verdict.c */
enum figure { SPEED, BUSY, DISK_TIME, REQUESTS, BYTES_READ, WAIT, OTHER_RATE, NR_FIGURES };

struct verdict {
	struct estimate figures[NR_FIGURES];
	double longest_wait[NR_SIDES];
	double carried, misopened;	/* shares of the delivered data */
	double gain;			/* in MB/s, or else in time; 1 unless it is sure */
	const char *word;
	char sentence[512];
	double seconds_needed;		/* 0 unless a longer run would tell */
};

void judge(struct verdict *verdict, const struct experiment *ex);

/* findings.c */
const char *side_name(const struct experiment *ex, enum side side);
void print_findings(const struct experiment *ex, const struct verdict *verdict);
void put_verdict(json_object *object, const struct verdict *verdict);
void print_findings_json(const struct experiment *ex, const struct verdict *verdict);

#endif /* SARASTAT_COMPARE_H */
