"""Which districts have the longest walks?"""

from pathlib import Path

import dengensha

result = dengensha.run(dengensha.load(Path(__file__).with_suffix(".toml")))
print(result.residents.groupby("district").walk_minutes.mean().nlargest(5).round(1))
print(result.write("omaezaki-results"))
