"""The logger plugin behind `filaria run`, which is `snakemake --logger filaria`.

Snakemake finds a plugin by the name of its package, and imports every one that is installed. So
this imports nothing of filaria until it is chosen.
"""

from logging import LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    """Takes the place of Snakemake's output on the terminal."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        from filaria.pipeline.display import Display

        self._display: Display | None = Display()

    def emit(self, record: LogRecord) -> None:
        try:
            if self._display:
                self._display.take(record, self.format(record), self.common_settings.dryrun)
        except Exception:  # which would otherwise end the thread that delivers all later messages
            self.handleError(record)

    def close(self) -> None:
        # Snakemake closes its handlers, and then Python does so again.
        display, self._display = self._display, None
        if display:
            display.end()
        super().close()
