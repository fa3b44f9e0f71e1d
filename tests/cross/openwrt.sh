# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Stands in for as much of OpenWrt's shell library as the init script uses. A UCI file is valid shell.

config_cb() { :; }
option_cb() { :; }
list_cb() { :; }

config()
{
	section=$2
	eval "sections_$1=\$2"
	config_cb "$@"
}

option()
{
	eval "value_${section}_$1=\$2"
	option_cb "$@"
}

list() { list_cb "$@"; }
# shellcheck source=/dev/null
config_load() { . "$UCI"; }
config_get() { eval "$1=\${value_$2_$3:-\$4}"; }
config_get_bool() { config_get "$@"; }
config_foreach() { eval "$1 \$sections_$2"; }

procd_open_instance() { :; }
procd_set_param() { echo "$@"; }
procd_close_instance() { :; }
start() { start_service; }
