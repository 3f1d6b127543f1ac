from offline.build import main

raise SystemExit(main())
