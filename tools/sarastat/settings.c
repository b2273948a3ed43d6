// SPDX-License-Identifier: GPL-2.0
/*
 * Switch the settings between the sides, and put them back.
 *
 * The journal is written before anything is changed, and its writer holds a lock
 * on it.  So a journal that has lines and no lock was left by a run that was
 * killed.  It lies in /run, because settings do not outlive a boot either.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compare.h"

#define JOURNAL	"/run/sarastat.restore"

struct setting {
	char path[NAME_SIZE];
	u64 identity;
	char original[WORD_SIZE];
	char value[NR_SIDES][WORD_SIZE];
	char current[WORD_SIZE];	/* empty if that is not known */
};

static struct setting *settings;
static size_t nr_settings;
static int journal = -1;

/* A device that was made anew under the same name has new files. */
static u64 identity_of(const char *path)
{
	struct stat st;

	return stat(path, &st) ? 0 : st.st_ino;
}

/* The value that would, if written, change nothing: for a mode, that may be "auto". */
static void read_setting(char *value, const char *path)
{
	char device[NAME_SIZE];
	struct sample sample;

	if (read_mode(value, path) && sscanf(path, "/sys/block/%255[^/]", device) == 1) {
		take_sample(&sample, device);
		strcpy(value, stat_word(&sample, "written_mode"));
	} else {
		read_line(value, WORD_SIZE, "%s", path);
	}
}

/* What somebody else has written meanwhile is theirs to keep. */
static bool is_ours(const struct setting *setting)
{
	char value[WORD_SIZE];

	if (identity_of(setting->path) != setting->identity)
		return false;
	read_setting(value, setting->path);
	if (setting->current[0])
		return !strcmp(value, setting->current);
	return !strcmp(value, setting->value[STOCK]) || !strcmp(value, setting->value[TRIAL]);
}

static bool put_back(bool aloud)
{
	bool done = true;

	for (size_t i = 0; i < nr_settings; i++) {
		const struct setting *setting = &settings[i];

		if (!is_ours(setting))
			continue;
		if (!write_line(setting->path, setting->original)) {
			warn("cannot restore %s to %s", setting->path, setting->original);
			done = false;
		} else if (aloud) {
			warnx("a comparison was killed; restored %s to %s", setting->path,
			      setting->original);
		}
	}
	nr_settings = 0;
	return done && !ftruncate(journal, 0);
}

bool restore_settings(void)
{
	return !nr_settings || put_back(false);
}

static void restore_at_exit(void)
{
	restore_settings();
}

static struct setting *new_setting(void)
{
	settings = grow(settings, nr_settings, sizeof(*settings));
	return &settings[nr_settings];
}

static bool replay_journal(void)
{
	FILE *file = fopen(JOURNAL, "r");
	struct setting *setting;

	if (!file)
		return false;
	while (setting = new_setting(),
	       fscanf(file, "%255s %llu %31s %31s %31s", setting->path, &setting->identity,
		      setting->original, setting->value[STOCK], setting->value[TRIAL]) == 5)
		nr_settings++;
	fclose(file);
	return put_back(true);
}

/* Anybody can see the journal's size, but only root can recover it. */
bool settings_are_borrowed(void)
{
	struct stat st;

	return !stat(JOURNAL, &st) && st.st_size;
}

void recover_settings(void)
{
	journal = open(JOURNAL, O_WRONLY | O_NOFOLLOW);
	if (journal < 0)
		return;
	if (settings_are_borrowed() && !flock(journal, LOCK_EX | LOCK_NB))
		replay_journal();
	close(journal);
}

void lock_settings(void)
{
	journal = open(JOURNAL, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW, 0600);
	if (journal < 0 && errno == EACCES)
		errx(failure, "this changes settings, so it needs root");
	if (journal < 0)
		err(failure, JOURNAL);
	if (flock(journal, LOCK_EX | LOCK_NB))
		errx(failure, "another comparison is running");
	if (!replay_journal())
		errx(failure, "cannot restore the settings in " JOURNAL);
	atexit(restore_at_exit);
}

static void record(const struct setting *setting)
{
	if (dprintf(journal, "%s %llu %s %s %s\n", setting->path, setting->identity,
		    setting->original, setting->value[STOCK], setting->value[TRIAL]) < 0)
		err(failure, JOURNAL);
}

static void set(struct setting *setting, const char *value)
{
	if (!write_line(setting->path, value))
		err(failure, "cannot write %s to %s", value, setting->path);
	strcpy(setting->current, value);
}

static void save(const char *path, const char *stock, const char *trial)
{
	struct setting *setting = new_setting();

	snprintf(setting->path, sizeof(setting->path), "%.*s", NAME_MAX, path);
	setting->identity = identity_of(path);
	read_setting(setting->original, path);
	strcpy(setting->current, setting->original);
	strcpy(setting->value[STOCK], stock ?: setting->original);
	nr_settings++;
	strcpy(setting->value[TRIAL], trial ?: setting->original);
	record(setting);
}

static void save_modes(const struct experiment *ex)
{
	const struct scope *scope = &ex->scope;
	char path[PATH_MAX], word[WORD_SIZE];

	for (size_t i = 0; i < scope->devices.count; i++) {
		const char *device = scope->devices.name[i];
		const char *trial = has_name(&scope->entries, device) ? ex->plan.mode : NULL;

		snprintf(path, sizeof(path), KNOB "mode", device);
		if (read_mode(word, path) && (trial || strcmp(word, "off")))
			save(path, "off", trial);
	}
}

static void save_sizes(const struct scope *scope, enum side side, u64 kb)
{
	struct names sizes = {};
	char word[WORD_SIZE];

	add_size_files(&sizes, scope);
	snprintf(word, sizeof(word), "%llu", kb);
	for (size_t i = 0; i < sizes.count; i++)
		save(sizes.name[i], side == STOCK ? word : NULL, side == TRIAL ? word : NULL);
	free_names(&sizes);
}

void save_settings(const struct experiment *ex)
{
	if (ex->trial_kb)
		save_sizes(&ex->scope, TRIAL, ex->trial_kb);
	else
		save_modes(ex);
	if (ex->plan.against_kb)
		save_sizes(&ex->scope, STOCK, ex->plan.against_kb);
}

void verify_settings(void)
{
	for (size_t i = 0; i < nr_settings; i++)
		if (!is_ours(&settings[i]))
			errx(failure, "stopped, because something else has changed %s",
			     settings[i].path);
}

void apply_settings(enum side side)
{
	for (size_t i = 0; i < nr_settings; i++)
		set(&settings[i], settings[i].value[side]);
}
